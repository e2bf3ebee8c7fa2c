use chrono::NaiveDate;
use serde_json::json;

use super::{
    change::{Audience, Recorded, State, state},
    id::{Id, Kind, NodeId},
    money::Money,
    page::{Cursor, Keyed},
    party::Party,
    tax::TaxTerms,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Draft,
    Issued,
    Paid,
    Credited,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Draft, Self::Issued, Self::Paid, Self::Credited];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Draft => "DRAFT",
            Self::Issued => "ISSUED",
            Self::Paid => "PAID",
            Self::Credited => "CREDITED",
        }
    }
}

/// An invoice or a credit note, without its lines.
#[derive(Clone, Debug, PartialEq)]
pub struct Invoice {
    pub id: Id,
    pub version: i32,
    pub company_id: Id,
    /// This, the day of issue and the parties are `None` in a draft.
    pub number: Option<String>,
    pub status: Status,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub issued_on: Option<NaiveDate>,
    pub due_on: Option<NaiveDate>,
    pub paid_on: Option<NaiveDate>,
    pub net: Money,
    pub tax: Money,
    pub terms: TaxTerms,
    pub buyer_reference: Option<String>,
    pub note: String,
    /// Set in a credit note.
    pub credited_id: Option<Id>,
    pub seller: Option<Party>,
    pub buyer: Option<Party>,
    /// What reading its lines would take.
    pub line_count: i32,
    pub line_bytes: i32,
}

impl Invoice {
    pub fn total(&self) -> Money {
        Money { minor_units: self.net.minor_units + self.tax.minor_units, ..self.net }
    }

    pub fn is_overdue(&self, today: NaiveDate) -> bool {
        self.status == Status::Issued && self.due_on.is_some_and(|due| due < today)
    }

    /// As a message names it.
    pub fn label(&self) -> String {
        match (&self.number, self.credited_id) {
            (None, _) => format!("Draft {}", self.node()),
            (Some(number), None) => format!("Invoice \"{number}\""),
            (Some(number), Some(_)) => format!("Credit note \"{number}\""),
        }
    }
}

impl Keyed for Invoice {
    fn cursor(&self) -> Cursor {
        Cursor::by_position(self.id.0)
    }
}

impl Recorded for Invoice {
    fn node(&self) -> NodeId {
        Kind::Invoice.node(self.id)
    }

    fn audience(&self) -> Audience {
        Audience::Admins
    }

    fn state(&self) -> State {
        state([
            ("companyId", json!(Kind::Company.node(self.company_id))),
            ("number", json!(self.number)),
            ("status", json!(self.status.as_str())),
            ("from", json!(self.from)),
            ("to", json!(self.to)),
            ("issuedOn", json!(self.issued_on)),
            ("dueOn", json!(self.due_on)),
            ("paidOn", json!(self.paid_on)),
            ("net", json!(self.net)),
            ("taxCategory", json!(self.terms.category.as_str())),
            ("taxPercent", json!(self.terms.percent.to_string())),
            ("total", json!(self.total())),
            ("buyerReference", json!(self.buyer_reference)),
            ("note", json!(self.note)),
            ("creditsId", json!(self.credited_id.map(|id| Kind::Invoice.node(id)))),
        ])
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct InvoiceFilter {
    pub company_id: Option<Id>,
    pub status: Option<Status>,
    /// Whether it is overdue on that day.
    pub overdue: Option<(bool, NaiveDate)>,
}
