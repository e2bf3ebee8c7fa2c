//! Turns a token into an actor.

use std::slice;

use super::{api_tokens, secrets};
use crate::{
    domain::{credential::Credential, user::Role},
    service::{Actor, Result, ServiceError, Services},
    store::{
        Connection,
        accounts::holders::{self, Holder},
    },
};

const EXPIRED: ServiceError = ServiceError::Unauthenticated("The token has expired. Refresh it, or sign in again.");
const NOT_VALID: ServiceError = ServiceError::Unauthenticated("The token is not valid, or was revoked. Sign in again.");

impl Services {
    pub async fn authenticate(&self, token: &str) -> Result<Actor> {
        let credential = if token.starts_with(api_tokens::PREFIX) {
            Credential::ApiToken { secret_hash: secrets::digest(token) }
        } else {
            self.signer.verify(token).ok_or(NOT_VALID)?
        };
        self.actor_of(None, self.holder_of(&credential).await?, credential).await
    }

    /// The same actor as the database has them now. It joins no group of checks, since a stream's reader can pause it.
    pub async fn recheck(&self, actor: &Actor) -> Result<Actor> {
        let credential = actor.credential.clone().ok_or(NOT_VALID)?;
        self.actor_with(&mut self.store.reader().await?, credential).await
    }

    pub(in crate::service) async fn actor_with(&self, db: &mut Connection, credential: Credential) -> Result<Actor> {
        let holder = holders::of(&self.store, db, slice::from_ref(&credential)).await?.pop().flatten();
        self.actor_of(Some(db), holder, credential).await
    }

    async fn actor_of(
        &self,
        db: Option<&mut Connection>,
        holder: Option<Holder>,
        credential: Credential,
    ) -> Result<Actor> {
        let holder = holder.ok_or(NOT_VALID)?;
        let token_use =
            matches!(credential, Credential::ApiToken { .. }).then_some((holder.credential_id, holder.last_used_at));
        let actor = Actor {
            ties: match holder.head.has_teams && holder.role != Role::Admin {
                true => Some(self.ties_of(db, holder.user_id, holder.head.access()).await?),
                false => None,
            },
            user_id: holder.user_id,
            username: Some(holder.username),
            role: holder.role,
            read_only: holder.read_only,
            credential: Some(credential),
            expires_at: holder.expires_at,
            checked_at: holder.head,
        };
        let now = self.clock.now();
        if actor.has_expired(now) {
            return Err(EXPIRED);
        }
        if let Some((id, stored)) = token_use {
            self.token_uses.note(id, stored, now);
        }
        Ok(actor)
    }
}
