//! A seller or a buyer. It is stored as JSON, so names here must stay the same in later releases.

use iban::{Iban, IbanLike};
use iso_currency::Country;
use serde::{Deserialize, Serialize};

use super::{
    refusal::{Refusal, Refusals},
    text::{self, MAX_NAME_CHARS},
    user,
};

/// Kosovo has no code in ISO 3166-1. This is the usual one, and that of EN 16931.
pub const KOSOVO: (&str, &str) = ("XK", "1A");
/// What VAT ids begin with in Greece, Northern Ireland and Kosovo.
const OTHER_VAT_PREFIXES: [&str; 3] = ["EL", "XI", KOSOVO.1];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Party {
    pub name: String,
    pub street: String,
    /// Empty in a country that has none.
    pub postal_code: String,
    pub city: String,
    pub country: String,
    pub vat_id: Option<String>,
    pub registration_id: Option<String>,
    pub email: Option<String>,
    /// Without spaces.
    pub iban: Option<String>,
}

impl Party {
    /// `field` is the one that holds it.
    pub fn checked(self, field: &str) -> Result<Self, Refusals> {
        let (mut party, mut refusals) = (Self::default(), Refusals::default());
        let line = |field, label, given: &str| text::line(field, label, given, MAX_NAME_CHARS);
        // A form sends its empty fields too.
        let filled = |given: Option<String>| given.filter(|given| !given.trim().is_empty());
        refusals.assign(&mut party.name, Some(line("name", "A name", &self.name)));
        refusals.assign(&mut party.street, Some(line("street", "A street", &self.street)));
        let postal_code = filled(Some(self.postal_code)).map(|code| line("postalCode", "A postal code", &code));
        refusals.assign(&mut party.postal_code, postal_code);
        refusals.assign(&mut party.city, Some(line("city", "A city", &self.city)));
        refusals.assign(&mut party.country, Some(country(&self.country)));
        party.vat_id = filled(self.vat_id).and_then(|id| refusals.check(vat_id(&id)));
        party.registration_id = filled(self.registration_id)
            .and_then(|id| refusals.check(line("registrationId", "A registration id", &id)));
        party.email = filled(self.email).and_then(|address| refusals.check(user::email(&address)));
        party.iban = filled(self.iban).and_then(|given| refusals.check(iban(&given)));
        refusals.within(field).finish().map(|()| party)
    }

    /// What may be in any script.
    pub fn texts(&self) -> impl Iterator<Item = &String> {
        let optional = [&self.vat_id, &self.registration_id, &self.email].into_iter().flatten();
        [&self.name, &self.street, &self.postal_code, &self.city].into_iter().chain(optional)
    }
}

fn is_country(code: &str) -> bool {
    code.len() == 2 && code.parse::<Country>().is_ok()
}

fn country(given: &str) -> Result<String, Refusal> {
    Some(given.trim().to_ascii_uppercase())
        .filter(|code| is_country(code) || code == KOSOVO.0)
        .ok_or_else(|| Refusal::invalid("country", "A country is an ISO 3166-1 code of two letters, such as DE or GB."))
}

fn vat_id(given: &str) -> Result<String, Refusal> {
    let id = text::line("vatId", "A VAT id", given, MAX_NAME_CHARS)?.to_ascii_uppercase();
    match id.split_at_checked(2) {
        Some((prefix, rest)) if !rest.is_empty() && (is_country(prefix) || OTHER_VAT_PREFIXES.contains(&prefix)) => {
            Ok(id)
        }
        Some((prefix, _)) if prefix == KOSOVO.0 => {
            Err(Refusal::invalid("vatId", "In an e-invoice, a VAT id of Kosovo begins with 1A."))
        }
        _ => Err(Refusal::invalid("vatId", "A VAT id begins with its country's two letters, as DE123456789 does.")),
    }
}

fn iban(given: &str) -> Result<String, Refusal> {
    match given.split_whitespace().collect::<String>().to_ascii_uppercase().parse::<Iban>() {
        Ok(iban) => Ok(iban.electronic_str().into()),
        Err(_) => {
            Err(Refusal::invalid("iban", "This is no valid IBAN: its country, length or check digits are wrong."))
        }
    }
}
