//! Who a socket belongs to, and what each of its operations must pass, in either protocol.

use std::sync::Arc;

use serde_json::Value;

use super::close::Close;
use crate::{
    graphql::{Caller, Code, GraphqlRequest, Reply},
    http::{
        App,
        results::{MAX_OPERATIONS, Results},
    },
    service::{self, Actor},
};

pub struct Session {
    app: Arc<App>,
    actor: Actor,
    caller: Caller,
}

pub enum NotStarted {
    Refused(Reply),
    /// The whole socket ends.
    Closed(Close),
}

impl Session {
    /// By the token in the payload of `connection_init`, or else by the one in the upgrade request.
    pub async fn open(app: Arc<App>, upgrader: &Caller, payload: &Value) -> service::Result<Self> {
        let actor = match authorization(payload) {
            Some(authorization) => app.authenticate(authorization, app.deadline()).await?,
            None => app.recheck(upgrader.actor()?, app.deadline()).await?,
        };
        tracing::info!(user = actor.name(), "socket opened");
        Ok(Self { caller: upgrader.acting_as(Ok(actor.clone())), actor, app })
    }

    pub async fn until_access_ends(&self) -> Close {
        self.app.services.until_access_ends(self.actor.clone()).await;
        Close::FORBIDDEN
    }

    /// `running` is how many others the socket has.
    pub async fn start(&self, request: Result<GraphqlRequest, Reply>, running: usize) -> Result<Results, NotStarted> {
        let (app, deadline) = (&self.app, self.app.deadline());
        if running >= MAX_OPERATIONS {
            let message = format!("A socket has a limit of {MAX_OPERATIONS} operations at once.");
            return Err(NotStarted::Refused(Reply::refusal(Code::LimitExceeded, message)));
        }
        app.limiter.check(&self.caller).map_err(|refusal| NotStarted::Refused(refusal.reply()))?;
        let actor =
            app.recheck(&self.actor, deadline).await.map_err(|error| NotStarted::Closed(Close::after(&error)))?;
        let operation = request.and_then(|request| app.api.prepare(request)).map_err(NotStarted::Refused)?;
        tracing::info!(operation = operation.name, user = actor.name(), "socket operation");
        let results = app.results(operation, self.caller.acting_as(Ok(actor)), deadline).await;
        results.map_err(|error| NotStarted::Refused(Reply::failed(error).with_request_id(&self.caller.request_id)))
    }
}

/// In any letter case, and also under `headers`, where some clients put it.
fn authorization(payload: &Value) -> Option<&str> {
    let mut fields = [payload, &payload["headers"]].into_iter().filter_map(Value::as_object).flatten();
    fields.find(|(name, _)| name.eq_ignore_ascii_case("authorization"))?.1.as_str().filter(|text| !text.is_empty())
}
