//! The operator's one-off commands.

use std::{io, path::Path};

use super::{Outcome, open, print, print_table, with_services};
use crate::{
    domain::{
        change::Recorded,
        page::{MAX_PAGE_SIZE, PageRequest},
        user::UserFilter,
    },
    service::{Actor, random_password},
    store::{DatabaseUrl, FORMAT_VERSION, Opening},
};

pub async fn migrate(url: &DatabaseUrl) -> Outcome {
    open(url, Opening::Create, None).await?.close().await;
    print(format_args!("The database {url} is at format {FORMAT_VERSION}."))
}

pub async fn list_users(url: &DatabaseUrl) -> Outcome {
    with_services(open(url, Opening::Existing, None).await?, async |services| {
        let mut rows = vec![["ID", "USERNAME", "NAME", "E-MAIL", "ROLE", "ACTIVE"].map(String::from)];
        let mut next = Some(PageRequest::forward(MAX_PAGE_SIZE as usize, None));
        while let Some(request) = next {
            let page = services.user_page(&Actor::command_line(), &UserFilter::default(), &request).await?;
            next = page.following();
            rows.extend(page.rows.into_iter().map(|user| {
                let (id, name, active) =
                    (user.node().to_string(), user.full_name(), if user.active { "yes" } else { "no" });
                [id, user.username, name, user.email.unwrap_or_default(), user.role.as_str().into(), active.into()]
            }));
        }
        print_table(&rows)
    })
    .await
}

pub async fn reset_password(url: &DatabaseUrl, username: &str, from_stdin: bool, remove_totp: bool) -> Outcome {
    let password = match from_stdin {
        true => io::stdin().lines().next().transpose()?.unwrap_or_default(),
        false => random_password()?,
    };
    let operator = Actor::command_line();
    let user = with_services(open(url, Opening::Existing, None).await?, async |services| {
        Ok(services.reset_password(operator.require_admin()?, username, password.clone(), remove_totp).await?)
    })
    .await?;
    if !user.active {
        print(format_args!("{} is deactivated, and can sign in only once an admin undoes that.", user.username))?;
    }
    if user.totp_enabled {
        print(format_args!("{} still needs their second factor, unless you add --remove-totp.", user.username))?;
    }
    match from_stdin {
        true => print(format_args!("{} has the new password.", user.username)),
        false => print(format_args!("{} now signs in with the password: {password}", user.username)),
    }
}

pub async fn backup(url: &DatabaseUrl, file: &Path) -> Outcome {
    let store = open(url, Opening::AsItIs, None).await?;
    let outcome = store.backup(file).await;
    store.close().await;
    outcome.map_err(|error| format!("cannot back up to {}: {error}", file.display()))?;
    print(format_args!("Copied {url} to {}.", file.display()))
}

pub async fn copy(from: &DatabaseUrl, to: &DatabaseUrl) -> Outcome {
    if from.is_postgres() || !to.is_postgres() {
        return Err(String::from("`copy` goes from a SQLite --database-url to a PostgreSQL --to").into());
    }
    let (source, target) = (open(from, Opening::Existing, None).await?, open(to, Opening::Create, None).await?);
    let outcome = source.copy_to(&target).await;
    source.close().await;
    target.close().await;
    for (table, rows) in outcome.map_err(|error| format!("cannot copy to {to}: {error}"))? {
        print(format_args!("{rows:>10}  {table}"))?;
    }
    print(format_args!("Copied {from} to {to}."))
}
