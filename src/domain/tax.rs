//! The VAT categories of EN 16931, and what each demands of an invoice.

use rust_decimal::Decimal;

use super::{
    party::Party,
    refusal::{Refusal, RefusalCode, Refusals},
    text,
};

const MAX_PERCENT_DECIMALS: u32 = 3;
const MAX_REASON_CHARS: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaxCategory {
    Standard,
    ZeroRated,
    Exempt,
    ReverseCharge,
    OutOfScope,
}

impl TaxCategory {
    pub const ALL: [Self; 5] = [Self::Standard, Self::ZeroRated, Self::Exempt, Self::ReverseCharge, Self::OutOfScope];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Standard => "STANDARD",
            Self::ZeroRated => "ZERO_RATED",
            Self::Exempt => "EXEMPT",
            Self::ReverseCharge => "REVERSE_CHARGE",
            Self::OutOfScope => "OUT_OF_SCOPE",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TaxTerms {
    pub category: TaxCategory,
    pub percent: Decimal,
    pub exemption_reason: Option<String>,
}

impl TaxTerms {
    /// Refuses what contradicts the category. What it lacks is for `require_complete`, so that a draft can be looked at.
    pub fn checked(self) -> Result<Self, Refusals> {
        let (category, percent, mut refusals) = (self.category, self.percent.normalize(), Refusals::default());
        let name = category.as_str();
        // EN 16931 takes a rate that rounds to 0 for none.
        let is_valid =
            (Decimal::new(5, 1)..=Decimal::ONE_HUNDRED).contains(&percent) && percent.scale() <= MAX_PERCENT_DECIMALS;
        if !percent.is_zero() && category != TaxCategory::Standard {
            refusals.add(Refusal::invalid("taxPercent", format!("{name} has no tax. Leave `taxPercent` out.")));
        } else if !percent.is_zero() && !is_valid {
            refusals.add(Refusal::invalid("taxPercent", "A tax rate is 0.5 to 100 percent, with up to 3 decimals."));
        }
        let exemption_reason = self.exemption_reason.filter(|reason| !reason.trim().is_empty()).and_then(|reason| {
            refusals.check(match category {
                TaxCategory::Standard | TaxCategory::ZeroRated => Err(Refusal::invalid(
                    "taxExemptionReason",
                    format!("{name} is no exemption. Leave the reason out."),
                )),
                _ => text::line("taxExemptionReason", "A reason", &reason, MAX_REASON_CHARS),
            })
        });
        refusals.finish().map(|()| Self { category, percent, exemption_reason })
    }

    /// What an invoice says in place of a tax.
    pub fn explanation(&self) -> Option<&str> {
        self.exemption_reason.as_deref().or(match self.category {
            TaxCategory::ReverseCharge => Some("Reverse charge: the buyer accounts for the VAT."),
            TaxCategory::OutOfScope => Some("Not subject to VAT."),
            _ => None,
        })
    }

    /// Names all that keeps an invoice from being issued.
    pub fn require_complete(&self, seller: Option<&Party>, buyer: Option<&Party>) -> Result<(), Refusals> {
        use TaxCategory::{Exempt, OutOfScope, ReverseCharge, Standard};
        let (category, name) = (self.category, self.category.as_str());
        let lacks_vat_id = |party: Option<&Party>| party.is_some_and(|party| party.vat_id.is_none());
        let takes_any_id = matches!(category, Exempt | OutOfScope);
        let lacks = [
            (seller.is_none(), "The seller is missing: set `seller` in the settings.".into()),
            (buyer.is_none(), "The buyer is missing: set the company's `billTo`.".into()),
            (
                !takes_any_id && lacks_vat_id(seller),
                format!("{name} needs the seller's VAT id: set `seller.vatId` in the settings."),
            ),
            (
                takes_any_id && lacks_vat_id(seller) && seller.is_some_and(|seller| seller.registration_id.is_none()),
                format!(
                    "{name} needs an id of the seller: set `seller.vatId` or `seller.registrationId` in the settings."
                ),
            ),
            (
                category == ReverseCharge && lacks_vat_id(buyer),
                format!("{name} needs the buyer's VAT id: set the company's `billTo.vatId`."),
            ),
            (
                category == Standard && self.percent.is_zero(),
                format!(
                    "{name} needs a tax rate: make the draft anew with `taxPercent`, or with another `taxCategory`."
                ),
            ),
            (
                category == Exempt && self.exemption_reason.is_none(),
                format!("{name} needs a reason: make the draft anew with `taxExemptionReason`."),
            ),
        ];
        let messages = lacks.into_iter().filter(|(is_lacking, _)| *is_lacking).map(|(_, message): (_, String)| message);
        Refusals(messages.map(|message| Refusal::new(RefusalCode::Invalid, message)).collect()).finish()
    }
}
