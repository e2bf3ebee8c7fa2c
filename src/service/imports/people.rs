//! Finds or creates the user that a row names.

use std::collections::HashMap;

use crate::{
    domain::{
        id::Id,
        refusal::Refusal,
        text::{excerpt, unique_key},
        user::{self, MAX_USERNAME_CHARS, User, UserEdit},
    },
    service::{
        Result,
        accounts::{actor::Admin, users},
        work::write::Write,
    },
    spreadsheet::read::{Person, Problems},
    store::{self, Connection},
};

#[derive(Clone)]
struct Known {
    id: Id,
    username: String,
    email_key: Option<String>,
    is_new: bool,
}

#[derive(Default)]
pub struct People {
    by_email: HashMap<String, Known>,
    by_username: HashMap<String, Known>,
    by_full_name: HashMap<String, Vec<Known>>,
    resolved: HashMap<Person, Id>,
    /// The usernames of the users created.
    pub added: Vec<String>,
}

impl People {
    pub async fn load(db: &mut Connection) -> Result<Self> {
        let mut people = Self::default();
        store::accounts::users::all(db).await?.iter().for_each(|user| people.remember(user, false));
        Ok(people)
    }

    fn remember(&mut self, user: &User, is_new: bool) {
        let email_key = user.email.as_deref().map(unique_key);
        let known = Known { id: user.id, username: user.username.clone(), email_key: email_key.clone(), is_new };
        self.by_email.extend(email_key.map(|key| (key, known.clone())));
        self.by_username.insert(unique_key(&user.username), known.clone());
        self.by_full_name.entry(unique_key(&user.full_name())).or_default().push(known);
    }

    pub async fn resolve(
        &mut self,
        write: &mut Write<'_>,
        admin: Admin<'_>,
        given: &Person,
        line: u64,
        problems: &mut Problems,
    ) -> Result<Id> {
        if let Some(id) = self.resolved.get(given) {
            return Ok(*id);
        }
        let mut person = given.clone();
        let has_name = !person.username.is_empty() || !person.full_name.is_empty();
        if has_name && !person.email.is_empty() && user::email(&person.email).is_err() {
            let not_an_address = excerpt(&std::mem::take(&mut person.email), 60);
            problems.warn(
                Some(line),
                None,
                format!("\"{not_an_address}\" is no e-mail address, so only the name counts."),
            );
        }
        let person = &person;
        let id = match self.find(person)? {
            Some(known) => {
                if has_other_email(known, person) {
                    let message = format!("{} is taken to be the user \"{}\", by name.", person.email, known.username);
                    problems.warn(Some(line), None, message);
                }
                known.id
            }
            None => Box::pin(self.create(write, admin, person)).await?,
        };
        self.resolved.insert(given.clone(), id);
        Ok(id)
    }

    /// By e-mail, then username, then full name.
    fn find(&self, person: &Person) -> Result<Option<&Known>, Refusal> {
        if let Some(known) = self.by_email.get(&unique_key(&person.email)) {
            return Ok(Some(known));
        }
        // One file that gives a name two addresses speaks of two people.
        let could_be = |known: &&Known| !(known.is_new && has_other_email(known, person));
        // A file that has usernames of its own tells namesakes apart by them.
        let has_both = !person.username.is_empty() && !person.full_name.is_empty();
        let names = || [&person.username, &person.full_name].into_iter().filter(|name| !name.is_empty());
        let mut by_username = names().filter_map(|name| self.by_username.get(&unique_key(name)));
        if let Some(known) = by_username.find(could_be) {
            return Ok(Some(known));
        }
        for name in names() {
            let namesakes = self.by_full_name.get(&unique_key(name)).into_iter().flatten();
            match namesakes.filter(could_be).filter(|known| !(has_both && known.is_new)).collect::<Vec<_>>()[..] {
                [] => {}
                [known] => return Ok(Some(known)),
                _ => {
                    let message =
                        format!("Several users are called \"{name}\". Add an e-mail column, or use --user (user).");
                    return Err(Refusal::invalid("username", message));
                }
            }
        }
        Ok(None)
    }

    async fn create(&mut self, write: &mut Write<'_>, admin: Admin<'_>, person: &Person) -> Result<Id> {
        let username = self.free_username(person);
        let name = if person.full_name.is_empty() { &username } else { &person.full_name };
        let (first_name, last_name) = name.rsplit_once(' ').unwrap_or((name, ""));
        let given = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
        let edit = UserEdit {
            first_name: given(first_name),
            last_name: given(last_name),
            email: given(&person.email),
            ..UserEdit::default()
        };
        let user = users::create(write, admin, &username, edit, None).await?;
        self.remember(&user, true);
        self.added.push(user.username);
        Ok(user.id)
    }

    /// The file's own username, or one made from the address or the name.
    fn free_username(&self, person: &Person) -> String {
        let wanted = match person.email.split_once('@') {
            _ if !person.username.is_empty() => person.username.clone(),
            Some((mailbox, _)) if !mailbox.is_empty() => shortened(mailbox),
            _ => shortened(&person.full_name.to_lowercase().replace([' ', '@'], ".")),
        };
        let numbered = (2..).map(|number| format!("{}{number}", shortened(&wanted)));
        let mut candidates = std::iter::once(wanted.clone()).chain(numbered);
        candidates.find(|name| !self.by_username.contains_key(&unique_key(name))).unwrap_or_default()
    }
}

/// Leaves room for a number.
fn shortened(name: &str) -> String {
    name.chars().take(MAX_USERNAME_CHARS - 8).collect()
}

fn has_other_email(known: &Known, person: &Person) -> bool {
    !person.email.is_empty() && known.email_key.as_ref().is_some_and(|key| *key != unique_key(&person.email))
}
