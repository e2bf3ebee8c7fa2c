use super::{
    row_text::{RowText, WHO},
    row_times::Flaw,
};

/// Who a row is about. Parts that the file does not give are empty.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Person {
    pub email: String,
    pub username: String,
    pub full_name: String,
}

impl Person {
    pub(super) fn of(labels: &RowText<'_>) -> Result<Self, Flaw> {
        let [user, name, first, last, email] = WHO.map(|meaning| labels.name(meaning));
        // Beside a column for one half of the name, "Name" is the other half.
        let full_name = match (first.is_empty(), last.is_empty()) {
            (true, false) if !name.contains(&last) => format!("{name} {last}"),
            (false, true) if !name.contains(&first) => format!("{first} {name}"),
            (false, false) => format!("{first} {last}"),
            _ => name,
        };
        let mut person = Self { email, username: user, full_name: full_name.trim().into() };
        let is_a_name = |user: &str| user.contains(char::is_whitespace);
        if person.username.contains('@') {
            let address = std::mem::take(&mut person.username);
            person.email = if person.email.is_empty() { address } else { person.email };
        } else if !labels.columns.is_own_export
            && (is_a_name(&person.username) || person.username.to_lowercase() == person.full_name)
        {
            // "User" holds a person's name here, and "Name" may hold the login.
            std::mem::swap(&mut person.username, &mut person.full_name);
            if is_a_name(&person.username) {
                person.username.clear();
            }
        }
        if labels.columns.needs_user && person == Self::default() {
            let index = WHO.iter().find_map(|meaning| labels.columns.index_of(*meaning));
            return Err(Flaw { index, message: "The row names no user. Fill it in, or use --user (user).".into() });
        }
        Ok(person)
    }
}
