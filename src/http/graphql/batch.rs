//! Several operations in one POST, as Apollo's `BatchHttpLink` sends them. They run in order, and each may fail alone.

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use tokio::time::Instant;

use super::{NEEDS_A_STREAM, body::Read, media_type::MediaType};
use crate::{
    graphql::{Allowance, Caller, Code, Reply},
    http::{App, caller::Admitted, observe::ErrorCode},
};

struct Batch<'a> {
    app: &'a App,
    caller: Caller,
    deadline: Instant,
    allowance: Allowance,
    has_mutated: bool,
    names: Vec<String>,
}

pub async fn answer(app: &App, admitted: Admitted, media_type: MediaType, requests: Vec<Read>) -> Response {
    let Admitted { caller, deadline, notes } = admitted;
    let mut batch =
        Batch { app, caller, deadline, allowance: Allowance::until(deadline), has_mutated: false, names: Vec::new() };
    let (mut replies, mut first_error) = (Vec::new(), None);
    for (index, request) in requests.into_iter().enumerate() {
        // The first was counted as the request came in.
        let counted = if index == 0 { Ok(()) } else { app.limiter.check(&batch.caller) };
        let reply =
            batch.run(counted.map_err(|refusal| refusal.reply()).and(request)).await.unwrap_or_else(|refusal| refusal);
        batch.allowance.deduct(&reply);
        first_error = first_error.or_else(|| reply.first_error_code().map(|code| ErrorCode(code.into())));
        replies.push(reply.to_json());
    }
    notes.operation.get_or_init(|| format!("[{}]", batch.names.join(",")));
    let content_type = [(header::CONTENT_TYPE, media_type.content_type())];
    (content_type, first_error.map(axum::Extension), format!("[{}]", replies.join(","))).into_response()
}

impl Batch<'_> {
    async fn run(&mut self, request: Read) -> Result<Reply, Reply> {
        let request = request?;
        if Instant::now() >= self.deadline {
            return Err(Reply::refusal(
                Code::Timeout,
                "The batch passed the time limit (--request-timeout) before this operation began.",
            ));
        }
        let operation = self.app.api.prepare(request)?;
        self.names.extend(operation.name.clone());
        if operation.is_subscription() {
            return Err(Reply::refusal(Code::BadUserInput, NEEDS_A_STREAM));
        }
        // An earlier mutation may have ended the session or changed the role.
        if std::mem::replace(&mut self.has_mutated, operation.is_mutation())
            && let Ok(actor) = self.caller.actor()
        {
            self.caller = self.caller.acting_as(self.app.recheck(actor, self.deadline).await);
        }
        Ok(self.app.execute(operation, self.caller.clone(), self.allowance).await)
    }
}
