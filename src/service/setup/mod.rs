//! What a new installation starts with, and the way back in for one that is locked out.

mod demo;

use super::{
    Actor, Result, Services,
    accounts::{actor::Admin, secrets::random_password, users},
};
use crate::{
    domain::{
        id::Id,
        refusal::{Refusal, RefusalCode},
        user::{self, Role, User, UserEdit},
    },
    store,
};

const ADMIN_USERNAME: &str = "admin";

/// What was set up, with the passwords that exist nowhere else.
pub struct FirstRun {
    pub admin_username: &'static str,
    /// `None` where the operator chose it.
    pub generated_password: Option<String>,
    /// The demo members' usernames, and the password that they share.
    pub demo_members: Option<(Vec<&'static str>, String)>,
}

impl Services {
    /// Creates the first admin unless there is one. The demo goes only into a database that nothing was written to.
    pub async fn set_up(&self, admin_password: Option<String>, with_demo: bool) -> Result<Option<FirstRun>> {
        if store::accounts::users::has_other_active_admin(&mut self.store.reader().await?, Id::UNKNOWN).await? {
            return Ok(None);
        }
        let generated_password = admin_password.is_none().then(random_password).transpose()?;
        let password = admin_password.or(generated_password.clone()).unwrap_or_default();
        user::check_password("password", &password)?;
        let hash = self.passwords.hash(&password).await?;

        let operator = Actor::command_line();
        let admin = operator.require_admin()?;
        let mut write = self.begin_as_admin(admin).await?;
        // Another server may have come first.
        if store::accounts::users::has_other_active_admin(&mut write.db, Id::UNKNOWN).await? {
            return Ok(None);
        }
        let with_demo = with_demo && write.is_first_ever();
        let edit = UserEdit { role: Some(Role::Admin), active: Some(true), ..UserEdit::default() };
        let first_admin = match store::accounts::users::find_by_username(&mut write.db, ADMIN_USERNAME).await? {
            // An import before the first start can bring a member of that name.
            Some(member) => users::update(&mut write, &operator, member, edit, Some(&hash)).await?,
            None => {
                let edit = UserEdit { first_name: Some("Tasktime".into()), last_name: Some("Admin".into()), ..edit };
                users::create(&mut write, admin, ADMIN_USERNAME, edit, Some(&hash)).await?
            }
        };
        let mut demo_members = None;
        if with_demo {
            let password = random_password()?;
            let hash = self.passwords.hash(&password).await?;
            let today = self.clock.now().date_naive();
            demo_members = Some((demo::load(&mut write, admin, first_admin.id, &hash, today).await?, password));
        }
        write.commit().await?;
        Ok(Some(FirstRun { admin_username: ADMIN_USERNAME, generated_password, demo_members }))
    }

    /// Also ends the user's sessions.
    pub async fn reset_password(
        &self,
        admin: Admin<'_>,
        username: &str,
        password: String,
        remove_totp: bool,
    ) -> Result<User> {
        let unknown = || Refusal::new(RefusalCode::NotFound, format!("There is no user {username:?}."));
        let user = self.user_by_username(&admin, username).await?.ok_or_else(unknown)?;
        let edit =
            UserEdit { password: Some(password), totp_enabled: remove_totp.then_some(false), ..UserEdit::default() };
        self.update_user(admin, user.id, edit, None).await
    }
}
