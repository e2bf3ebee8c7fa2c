//! UBL 2.1 by EN 16931. The schema fixes the order of the elements; "BR-" names a rule of the norm.

use std::{fmt::Display, io};

use quick_xml::{
    Writer,
    events::{BytesDecl, BytesText, Event},
};

use super::Printable;
use crate::domain::{
    invoice::Invoice,
    invoice_line::Line,
    money::Money,
    party::{KOSOVO, Party},
    refusal::{Refusal, RefusalCode},
    tax::{TaxCategory, TaxTerms},
};

const NAMESPACES: &str = "urn:oasis:names:specification:ubl:schema:xsd";
/// Of ISO 4217, but not in the norm's list.
const UNLISTED_CURRENCIES: [&str; 7] = ["BGN", "CUC", "HRK", "SLL", "STN", "XAD", "ZWL"];

type Xml = Writer<Vec<u8>>;
type Written = io::Result<()>;

pub fn require_expressible(invoice: &Invoice) -> Result<(), Refusal> {
    let (code, decimals) = (invoice.net.currency.code(), invoice.net.amount().scale());
    let cause = match () {
        () if invoice.number.is_none() => {
            let message = "A draft has no e-invoice, as it has no number. Issue it first.";
            return Err(Refusal::new(RefusalCode::NotFound, message));
        }
        () if decimals > 2 => format!("{code} has {decimals} decimals, and EN 16931 allows 2"),
        () if UNLISTED_CURRENCIES.contains(&code) => format!("EN 16931 does not list the currency {code}"),
        () => return Ok(()),
    };
    Err(Refusal::new(RefusalCode::Invalid, format!("{cause}, so there is no e-invoice. Send the PDF.")))
}

pub fn write(printable: &Printable) -> io::Result<Vec<u8>> {
    let root = if printable.credited.is_some() { "CreditNote" } else { "Invoice" };
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element(root)
        .with_attribute(("xmlns", &*format!("{NAMESPACES}:{root}-2")))
        .with_attribute(("xmlns:cac", &*format!("{NAMESPACES}:CommonAggregateComponents-2")))
        .with_attribute(("xmlns:cbc", &*format!("{NAMESPACES}:CommonBasicComponents-2")))
        .write_inner_content(|xml| {
            heading(xml, printable)?;
            parties_and_payment(xml, &printable.invoice)?;
            totals(xml, &printable.invoice)?;
            (1..).zip(&printable.lines).try_for_each(|(position, own)| line(xml, &printable.invoice, position, own))
        })?;
    Ok(xml.into_inner())
}

fn group(xml: &mut Xml, name: &str, content: impl FnOnce(&mut Xml) -> Written) -> Written {
    xml.create_element(format!("cac:{name}")).write_inner_content(content).map(drop)
}

fn field_with(xml: &mut Xml, name: &str, attribute: Option<(&str, &str)>, value: impl Display) -> Written {
    // XML has no way to write these.
    let legal = |letter| match letter {
        '\t' | '\n' | '\r' => letter,
        ..' ' => ' ',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ => letter,
    };
    let text: String = value.to_string().chars().map(legal).collect();
    xml.create_element(format!("cbc:{name}"))
        .with_attributes(attribute)
        .write_text_content(BytesText::new(&text))
        .map(drop)
}

fn field(xml: &mut Xml, name: &str, value: impl Display) -> Written {
    field_with(xml, name, None, value)
}

fn optional(xml: &mut Xml, name: &str, value: Option<impl Display>) -> Written {
    value.map_or(Ok(()), |value| field(xml, name, value))
}

fn money(xml: &mut Xml, name: &str, money: Money) -> Written {
    field_with(xml, name, Some(("currencyID", money.currency.code())), money.amount())
}

fn heading(xml: &mut Xml, Printable { invoice, credited, .. }: &Printable) -> Written {
    field(xml, "CustomizationID", "urn:cen.eu:en16931:2017")?;
    optional(xml, "ID", invoice.number.as_ref())?;
    optional(xml, "IssueDate", invoice.issued_on)?;
    optional(xml, "DueDate", invoice.due_on)?;
    if credited.is_some() { field(xml, "CreditNoteTypeCode", 381) } else { field(xml, "InvoiceTypeCode", 380) }?;
    if !invoice.note.trim().is_empty() {
        // BR-CL-08 reads what stands between the first two # as a code. This one means "general information".
        let subject = if invoice.note.matches('#').count() > 1 { "#AAI#" } else { "" };
        field(xml, "Note", format_args!("{subject}{}", invoice.note))?;
    }
    field(xml, "DocumentCurrencyCode", invoice.net.currency.code())?;
    optional(xml, "BuyerReference", invoice.buyer_reference.as_ref())?;
    group(xml, "InvoicePeriod", |xml| field(xml, "StartDate", invoice.from).and(field(xml, "EndDate", invoice.to)))?;
    let Some(credited) = credited else { return Ok(()) };
    group(xml, "BillingReference", |xml| {
        group(xml, "InvoiceDocumentReference", |xml| {
            optional(xml, "ID", credited.number.as_ref()).and(optional(xml, "IssueDate", credited.issued_on))
        })
    })
}

fn parties_and_payment(xml: &mut Xml, invoice: &Invoice) -> Written {
    let roles =
        [("AccountingSupplierParty", &invoice.seller, true), ("AccountingCustomerParty", &invoice.buyer, false)];
    for (role, own, is_seller) in roles {
        let Some(own) = own else { continue };
        group(xml, role, |xml| group(xml, "Party", |xml| party(xml, own, is_seller, invoice.terms.category)))?;
    }
    if invoice.credited_id.is_some() {
        return group(xml, "PaymentTerms", |xml| field(xml, "Note", "Refunded, or set off against the invoice."));
    }
    let Some(iban) = invoice.seller.as_ref().and_then(|seller| seller.iban.as_ref()) else { return Ok(()) };
    group(xml, "PaymentMeans", |xml| {
        // A credit transfer.
        field(xml, "PaymentMeansCode", 30)?;
        optional(xml, "PaymentID", invoice.number.as_ref())?;
        group(xml, "PayeeFinancialAccount", |xml| field(xml, "ID", iban))
    })
}

fn party(xml: &mut Xml, party: &Party, is_seller: bool, category: TaxCategory) -> Written {
    if let Some(email) = &party.email {
        field_with(xml, "EndpointID", Some(("schemeID", "EM")), email)?;
    }
    // BR-O-02 allows no VAT id as such, and BR-CO-26 demands some id of the seller.
    let is_out_of_scope = category == TaxCategory::OutOfScope;
    if let Some(id) = party.vat_id.as_ref().filter(|_| is_out_of_scope && is_seller && party.registration_id.is_none())
    {
        group(xml, "PartyIdentification", |xml| field(xml, "ID", id))?;
    }
    group(xml, "PostalAddress", |xml| {
        field(xml, "StreetName", &party.street)?;
        field(xml, "CityName", &party.city)?;
        optional(xml, "PostalZone", Some(&party.postal_code).filter(|code| !code.is_empty()))?;
        let country = if party.country == KOSOVO.0 { KOSOVO.1 } else { &party.country };
        group(xml, "Country", |xml| field(xml, "IdentificationCode", country))
    })?;
    // BR-E-02 takes a tax number in place of the seller's VAT id.
    let tax_number = party.registration_id.as_ref().filter(|_| is_seller).map(|id| (id, "FC"));
    if let Some((id, scheme)) = party.vat_id.as_ref().map(|id| (id, "VAT")).or(tax_number).filter(|_| !is_out_of_scope)
    {
        group(xml, "PartyTaxScheme", |xml| field(xml, "CompanyID", id).and(tax_scheme(xml, scheme)))?;
    }
    group(xml, "PartyLegalEntity", |xml| {
        field(xml, "RegistrationName", &party.name).and(optional(xml, "CompanyID", party.registration_id.as_ref()))
    })?;
    party.email.as_ref().map_or(Ok(()), |email| group(xml, "Contact", |xml| field(xml, "ElectronicMail", email)))
}

fn tax_scheme(xml: &mut Xml, scheme: &str) -> Written {
    group(xml, "TaxScheme", |xml| field(xml, "ID", scheme))
}

fn tax_category(xml: &mut Xml, terms: &TaxTerms, with_reason: bool) -> Written {
    let (code, reason_code) = match terms.category {
        TaxCategory::Standard => ("S", None),
        TaxCategory::ZeroRated => ("Z", None),
        TaxCategory::Exempt => ("E", None),
        TaxCategory::ReverseCharge => ("AE", Some("VATEX-EU-AE")),
        TaxCategory::OutOfScope => ("O", Some("VATEX-EU-O")),
    };
    field(xml, "ID", code)?;
    optional(xml, "Percent", (terms.category != TaxCategory::OutOfScope).then_some(terms.percent))?;
    if with_reason {
        optional(xml, "TaxExemptionReasonCode", reason_code)?;
        optional(xml, "TaxExemptionReason", terms.explanation())?;
    }
    tax_scheme(xml, "VAT")
}

fn totals(xml: &mut Xml, invoice: &Invoice) -> Written {
    group(xml, "TaxTotal", |xml| {
        money(xml, "TaxAmount", invoice.tax)?;
        group(xml, "TaxSubtotal", |xml| {
            money(xml, "TaxableAmount", invoice.net)?;
            money(xml, "TaxAmount", invoice.tax)?;
            group(xml, "TaxCategory", |xml| tax_category(xml, &invoice.terms, true))
        })
    })?;
    group(xml, "LegalMonetaryTotal", |xml| {
        money(xml, "LineExtensionAmount", invoice.net)?;
        money(xml, "TaxExclusiveAmount", invoice.net)?;
        money(xml, "TaxInclusiveAmount", invoice.total())?;
        money(xml, "PayableAmount", invoice.total())
    })
}

fn line(xml: &mut Xml, invoice: &Invoice, position: u32, line: &Line) -> Written {
    let (name, quantity) = if invoice.credited_id.is_some() {
        ("CreditNoteLine", "CreditedQuantity")
    } else {
        ("InvoiceLine", "InvoicedQuantity")
    };
    group(xml, name, |xml| {
        field(xml, "ID", position)?;
        // UN/ECE's codes for "hour" and "one".
        field_with(xml, quantity, Some(("unitCode", if line.in_hours { "HUR" } else { "C62" })), line.quantity)?;
        money(xml, "LineExtensionAmount", line.amount)?;
        group(xml, "Item", |xml| {
            field(xml, "Name", &line.description)?;
            group(xml, "ClassifiedTaxCategory", |xml| tax_category(xml, &invoice.terms, false))
        })?;
        group(xml, "Price", |xml| money(xml, "PriceAmount", line.price))
    })
}
