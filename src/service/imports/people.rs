//! Finds or plans the user that a row names.

use std::collections::HashMap;

use super::{
    plan::planned_id,
    report::{ImportReport, PersonRows},
};
use crate::{
    domain::{
        id::Id,
        refusal::{Refusal, Refusals},
        text::{self, excerpt, unique_key},
        user::{self, MAX_USERNAME_CHARS, User},
    },
    service::Result,
    spreadsheet::read::{Entry, Person, Problems},
    store::{Connection, accounts::users, history::changes},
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
    by_id: HashMap<Id, User>,
    by_email: HashMap<String, Known>,
    by_username: HashMap<String, Known>,
    by_former_username: HashMap<String, Id>,
    by_full_name: HashMap<String, Vec<Known>>,
    resolved: HashMap<Person, Id>,
    /// In the order of the file.
    named: Vec<Id>,
    /// Each named user's rows and seconds, and the last line counted.
    tallies: HashMap<Id, (u64, i64, u64)>,
}

impl People {
    pub async fn load(db: &mut Connection) -> Result<Self> {
        let mut people = Self::default();
        users::all(db).await?.into_iter().for_each(|user| people.remember(user, false));
        people.by_former_username =
            changes::former_usernames(db).await?.into_iter().map(|(id, name)| (unique_key(&name), id)).collect();
        Ok(people)
    }

    fn remember(&mut self, user: User, is_new: bool) {
        let email_key = user.email.as_deref().map(unique_key);
        let known = Known { id: user.id, username: user.username.clone(), email_key: email_key.clone(), is_new };
        self.by_email.extend(email_key.map(|key| (key, known.clone())));
        self.by_username.insert(unique_key(&user.username), known.clone());
        // Version 0.1 made these two of Harvest's "Employee?", each with the name of one of the people whose hours it got.
        if !(user.version == 1 && ["Yes", "No"].contains(&user.username.as_str())) {
            self.by_full_name.entry(name_key(&user.full_name())).or_default().push(known);
        }
        self.by_id.insert(user.id, user);
    }

    /// Of a person who has been resolved.
    pub fn id_of(&self, person: &Person) -> Option<Id> {
        self.resolved.get(person).copied()
    }

    pub fn user(&self, id: Id) -> Option<&User> {
        self.by_id.get(&id)
    }

    pub fn list_in(&self, report: &mut ImportReport) {
        for (user, &(rows, seconds, _)) in
            self.named.iter().filter_map(|id| self.by_id.get(id).zip(self.tallies.get(id)))
        {
            let (username, is_new) = (user.username.clone(), user.id < Id::UNKNOWN);
            report.users.extend(is_new.then(|| username.clone()));
            report.people.push(PersonRows { username, full_name: user.full_name(), is_new, rows, seconds });
        }
    }

    /// Also counts the entry as theirs.
    pub fn resolve(&mut self, person: &Person, entry: &Entry, problems: &mut Problems) -> Result<Id, Refusals> {
        let id = self.id_of(person).map_or_else(|| self.identify(person, entry.line, problems), Ok)?;
        let (rows, seconds, last_line) = self.tallies.entry(id).or_insert_with(|| {
            self.named.push(id);
            (0, 0, 0)
        });
        // A row of over 24 hours is several entries.
        *rows += u64::from(std::mem::replace(last_line, entry.line) != entry.line);
        *seconds += i64::from(entry.seconds);
        Ok(id)
    }

    fn identify(&mut self, given: &Person, line: u64, problems: &mut Problems) -> Result<Id, Refusals> {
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
        let id = match self.find(person).map_err(|refusal| Refusals(vec![refusal]))? {
            Some(known) => {
                if has_other_email(known, person) {
                    let message = format!("{} is taken to be the user \"{}\", by name.", person.email, known.username);
                    problems.warn(Some(line), None, message);
                }
                known.id
            }
            None => match self.find_renamed(person) {
                Some((former, user)) => {
                    let message = format!(
                        "\"{former}\" is taken to be the user \"{}\", who once had that username.",
                        user.username
                    );
                    problems.warn(Some(line), None, message);
                    user.id
                }
                None => self.plan(person)?,
            },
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
            let namesakes = self.by_full_name.get(&name_key(name)).into_iter().flatten();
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

    /// Only where that name is all that the file says of them.
    fn find_renamed<'a>(&'a self, person: &'a Person) -> Option<(&'a str, &'a User)> {
        let mut given =
            [&person.username, &person.full_name, &person.email].into_iter().filter(|text| !text.is_empty());
        let name = given.next().filter(|_| given.next().is_none())?;
        Some((name, self.by_id.get(self.by_former_username.get(&unique_key(name))?)?))
    }

    fn plan(&mut self, person: &Person) -> Result<Id, Refusals> {
        let username = self.free_username(person);
        let name = if person.full_name.is_empty() { &username } else { &person.full_name };
        let (first_name, last_name) = name.rsplit_once(char::is_whitespace).unwrap_or((name, ""));
        let (id, mut refusals) = (planned_id(self.named.len()), Refusals::default());
        let mut user = User::new(id, refusals.check(user::username(&username)).unwrap_or_default());
        let given = |text| Some(text).filter(|text: &&str| !text.is_empty());
        refusals.assign(&mut user.first_name, given(first_name).map(|name| text::name("firstName", name)));
        refusals.assign(&mut user.last_name, given(last_name).map(|name| text::name("lastName", name)));
        refusals.assign(&mut user.email, given(&person.email).map(|email| user::email(email).map(Some)));
        refusals.finish()?;
        self.remember(user, true);
        Ok(id)
    }

    /// The file's own username, or one made from the address or the name.
    fn free_username(&self, person: &Person) -> String {
        let wanted = match person.email.split_once('@') {
            _ if !person.username.is_empty() => person.username.clone(),
            Some((mailbox, _)) if !mailbox.is_empty() => shortened(mailbox),
            _ => shortened(
                &person.full_name.to_lowercase().replace(|letter: char| letter == '@' || letter.is_whitespace(), "."),
            ),
        };
        let numbered = (2..).map(|number| format!("{}{number}", shortened(&wanted)));
        let mut candidates = std::iter::once(wanted.clone()).chain(numbered);
        candidates.find(|name| !self.by_username.contains_key(&unique_key(name))).unwrap_or_default()
    }
}

/// Any space is as good as another.
fn name_key(name: &str) -> String {
    unique_key(name).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Leaves room for a number.
fn shortened(name: &str) -> String {
    name.chars().take(MAX_USERNAME_CHARS - 8).collect()
}

fn has_other_email(known: &Known, person: &Person) -> bool {
    !person.email.is_empty() && known.email_key.as_ref().is_some_and(|key| *key != unique_key(&person.email))
}
