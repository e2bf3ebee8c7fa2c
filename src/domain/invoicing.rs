//! The settings that only invoices need. Every write reads the others, so they are kept apart.

use serde_json::json;

use super::{
    change::{State, state},
    party::Party,
    refusal::{Refusal, Refusals},
    text,
};

const MAX_PREFIX_CHARS: usize = 32;
const MAX_NUMBER: i32 = 999_999_999;

#[derive(Clone, Debug, PartialEq)]
pub struct Invoicing {
    pub seller: Option<Party>,
    pub prefix: String,
    pub next_number: i32,
}

/// The fields to set; `None` keeps a value.
#[derive(Default)]
pub struct InvoicingEdit {
    pub seller: Option<Option<Party>>,
    pub prefix: Option<String>,
    pub next_number: Option<i32>,
}

impl Invoicing {
    pub fn edited(&self, edit: InvoicingEdit) -> Result<Self, Refusals> {
        let (mut new, mut refusals) = (self.clone(), Refusals::default());
        refusals
            .assign(&mut new.seller, edit.seller.map(|given| given.map(|party| party.checked("seller")).transpose()));
        refusals.assign(&mut new.prefix, edit.prefix.map(prefix));
        refusals.assign(&mut new.next_number, edit.next_number.map(|number| self.raised_to(number)));
        refusals.finish().map(|()| new)
    }

    fn raised_to(&self, number: i32) -> Result<i32, Refusal> {
        if number != self.next_number && !(self.next_number..=MAX_NUMBER).contains(&number) {
            let message = format!("The next number is {}. It can only rise, to 999,999,999 at most.", self.next_number);
            return Err(Refusal::invalid("nextInvoiceNumber", message));
        }
        Ok(number)
    }

    pub fn take_number(&mut self) -> String {
        let number = format!("{}{}", self.prefix, self.next_number);
        self.next_number = self.next_number.saturating_add(1);
        number
    }

    pub fn state(&self) -> State {
        state([
            ("seller", json!(self.seller)),
            ("invoicePrefix", json!(self.prefix)),
            ("nextInvoiceNumber", json!(self.next_number)),
        ])
    }
}

/// It can be empty, or end in a space.
fn prefix(given: String) -> Result<String, Refusal> {
    let given = given.trim_start();
    if given.chars().count() > MAX_PREFIX_CHARS || given.contains(char::is_control) {
        let message = format!(
            "A prefix has up to {MAX_PREFIX_CHARS} characters, and no control characters; {:?} does not fit.",
            text::excerpt(given, MAX_PREFIX_CHARS)
        );
        return Err(Refusal::invalid("invoicePrefix", message));
    }
    Ok(given.into())
}
