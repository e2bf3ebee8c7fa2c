use super::{actor::Admin, secrets, users};
use crate::{
    domain::{
        change::{Difference, Recorded},
        clock::Instant,
        credential::ApiToken,
        id::{Id, Kind},
        refusal::{Refusal, Refusals},
        text,
    },
    service::{Actor, Deleted, Result, Services, work::write::Write},
    store::accounts::api_tokens,
};

/// Tells these tokens from JWTs, and lets secret scanners find them.
pub(super) const PREFIX: &str = "tt_";

impl Services {
    pub async fn api_tokens(&self, actor: &Actor) -> Result<Vec<ApiToken>> {
        let pending = self.token_uses.pending();
        let mut tokens = api_tokens::of_user(&mut self.store.reader().await?, actor.user_id).await?;
        for token in &mut tokens {
            token.last_used_at = token.last_used_at.max(pending.get(&token.id).copied());
        }
        Ok(tokens)
    }

    /// Returns the token and its secret, which cannot be read again.
    pub async fn create_api_token(
        &self,
        actor: &Actor,
        name: &str,
        read_only: bool,
        expires_at: Option<Instant>,
    ) -> Result<(ApiToken, String)> {
        actor.require_session("create tokens")?;
        let mut refusals = Refusals::default();
        let name = refusals.check(text::name("name", name));
        if expires_at.is_some_and(|expiry| expiry <= self.clock.now()) {
            refusals.add(Refusal::invalid("expiresAt", "The expiry must be in the future."));
        }
        let name = refusals.finish_with(name)?;

        let (mut write, ref actor) = self.begin(actor).await?;
        let user_id = users::current(&mut write.db, actor.user_id, None).await?.id;
        let token = ApiToken {
            id: write.next_id(),
            user_id,
            name,
            read_only,
            created_at: write.at(),
            expires_at,
            last_used_at: None,
        };
        let secret = secrets::random_secret(PREFIX)?;
        api_tokens::insert(&mut write.db, &token, secrets::digest(&secret)).await?;
        write.record(actor, Difference::created(&token));
        write.commit().await?;
        Ok((token, secret))
    }

    pub async fn delete_api_token(&self, actor: &Actor, id: Id) -> Result<Deleted> {
        let (mut write, ref actor) = self.begin(actor).await?;
        let own = api_tokens::of_user(&mut write.db, actor.user_id).await?;
        let token = own.iter().find(|token| token.id == id).ok_or_else(|| Refusal::not_found(Kind::ApiToken, "id"))?;
        delete(&mut write, actor, token).await?;
        write.commit_delete(actor, token.node(), &format!("API token \"{}\"", token.name)).await
    }
}

pub(super) async fn delete_those_of(write: &mut Write<'_>, admin: Admin<'_>, user_id: Id) -> Result<()> {
    for token in api_tokens::of_user(&mut write.db, user_id).await? {
        delete(write, &admin, &token).await?;
    }
    Ok(())
}

async fn delete(write: &mut Write<'_>, actor: &Actor, token: &ApiToken) -> Result<()> {
    api_tokens::delete(&mut write.db, token.id).await?;
    write.record(actor, Difference::deleted(token));
    Ok(())
}
