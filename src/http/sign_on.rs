//! The two routes of single sign-on. People see their refusals in a browser, so those are plain text.

use axum::{
    extract::{Query, State, rejection::QueryRejection},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use serde::Deserialize;

use super::{App, AppState, caller::Admitted, respond};
use crate::{
    domain::refusal::RefusalCode,
    service::{self, Callback, Departure, FLOW_LIFETIME, ServiceError},
};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Start {
    return_to: String,
    challenge: String,
}

pub async fn start(State(app): AppState, admitted: Admitted, query: Result<Query<Start>, QueryRejection>) -> Response {
    let Ok(Query(Start { return_to, challenge })) = query else {
        return (StatusCode::BAD_REQUEST, "This route takes `returnTo` and `challenge`, once each.").into_response();
    };
    let work = async {
        let Departure { to, state_and_flow } = app.services.start_sign_on(&return_to, &challenge).await?;
        let kept = state_and_flow.map(|(state, flow)| cookie(&app, &state, &flow, FLOW_LIFETIME.num_seconds()));
        Ok((kept.transpose()?, Redirect::to(to.as_str())))
    };
    answer(&admitted, work).await
}

pub async fn callback(
    State(app): AppState,
    admitted: Admitted,
    headers: HeaderMap,
    query: Result<Query<Callback>, QueryRejection>,
) -> Response {
    let Ok(Query(callback)) = query else {
        return (StatusCode::BAD_REQUEST, "Only the provider leads here, with a `state`. Start the sign-in again.")
            .into_response();
    };
    let (state, name) = (callback.state.clone(), cookie_name(&callback.state));
    // Split as bytes, since other programs on this host may have set cookies that are not text.
    let pairs = headers.get_all(header::COOKIE).iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let flow = pairs.filter_map(|pair| str::from_utf8(pair).ok()?.trim().strip_prefix(&name)?.strip_prefix('=')).next();
    let work = async {
        let page = app.services.finish_sign_on(callback, flow).await?;
        Ok((cookie(&app, &state, "", 0)?, Redirect::to(page.as_str())))
    };
    answer(&admitted, work).await
}

/// One for each flow, so that two tabs can sign in at once.
fn cookie_name(state: &str) -> String {
    format!("tasktime_sign_on_{state}")
}

fn cookie(
    app: &App,
    state: &str,
    value: &str,
    seconds: i64,
) -> service::Result<[(header::HeaderName, HeaderValue); 1]> {
    let callback = app.services.site()?.url_of("auth/oidc/callback");
    let secure = if callback.scheme() == "https" { "; Secure" } else { "" };
    // Lax, as it must come along when the provider sends the browser back.
    let line = format!(
        "{}={value}; Path={}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}",
        cookie_name(state),
        callback.path()
    );
    Ok([(header::SET_COOKIE, HeaderValue::from_str(&line).map_err(ServiceError::fault)?)])
}

async fn answer(admitted: &Admitted, work: impl Future<Output = service::Result<impl IntoResponse>>) -> Response {
    match tokio::time::timeout_at(admitted.deadline, work).await.unwrap_or(Err(ServiceError::Timeout)) {
        Ok(redirect) => ([(header::REFERRER_POLICY, "no-referrer")], redirect).into_response(),
        Err(ServiceError::Refused(refusals)) => {
            let is_off = refusals.0.iter().any(|refusal| refusal.code == RefusalCode::NotFound);
            (if is_off { StatusCode::NOT_FOUND } else { StatusCode::BAD_REQUEST }, refusals.sentences()).into_response()
        }
        Err(error) => respond::failure(error, &admitted.notes.id),
    }
}
