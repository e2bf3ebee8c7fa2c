use async_graphql::{InputObject, Object};

use crate::{domain::party, graphql::runtime::metered::Text};

pub struct Party(pub party::Party);

/// A seller or a buyer, as an invoice names them.
#[Object]
impl Party {
    /// The legal name.
    async fn name(&self) -> Text<'_> {
        (&self.0.name).into()
    }

    /// With the house number.
    async fn street(&self) -> Text<'_> {
        (&self.0.street).into()
    }

    /// Empty where there is none.
    async fn postal_code(&self) -> Text<'_> {
        (&self.0.postal_code).into()
    }

    /// The town.
    async fn city(&self) -> Text<'_> {
        (&self.0.city).into()
    }

    /// An ISO 3166-1 code of two letters.
    async fn country(&self) -> &str {
        &self.0.country
    }

    /// With its country's letters.
    async fn vat_id(&self) -> Option<Text<'_>> {
        self.0.vat_id.as_ref().map(Text::from)
    }

    /// The number in a trade or tax register.
    async fn registration_id(&self) -> Option<Text<'_>> {
        self.0.registration_id.as_ref().map(Text::from)
    }

    /// Whom to write to about the invoice.
    async fn email(&self) -> Option<Text<'_>> {
        self.0.email.as_ref().map(Text::from)
    }

    /// Without spaces. The seller's is where to pay.
    async fn iban(&self) -> Option<&str> {
        self.0.iban.as_deref()
    }
}

/// A seller or a buyer. Each text is one line of up to 200 characters.
#[derive(InputObject)]
pub struct PartyInput {
    /// The legal name.
    name: String,
    /// With the house number.
    street: String,
    /// Empty where there is none.
    postal_code: String,
    /// The town.
    city: String,
    /// An ISO 3166-1 code of two letters, such as DE.
    country: String,
    /// With its country's letters, such as DE123456789.
    vat_id: Option<String>,
    /// The number in a trade or tax register.
    registration_id: Option<String>,
    /// Whom to write to about the invoice.
    email: Option<String>,
    /// With or without spaces. Its check digits must fit.
    iban: Option<String>,
}

impl From<PartyInput> for party::Party {
    fn from(
        PartyInput { name, street, postal_code, city, country, vat_id, registration_id, email, iban }: PartyInput,
    ) -> Self {
        Self { name, street, postal_code, city, country, vat_id, registration_id, email, iban }
    }
}
