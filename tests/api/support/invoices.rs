use super::{Client, Payload, TestApp, Tree, Value, json, merged, text};

pub fn party(extra: Value) -> Value {
    let party = json!({ "name": "Sample GmbH", "street": "Hauptstraße 1", "postalCode": "10115", "city": "Berlin", "country": "DE", "vatId": "DE123456789" });
    merged(party, extra)
}

impl TestApp {
    pub async fn set_settings(&self, input: Value) -> Payload {
        self.admin.mutate("settingsUpdate", json!({ "input": input }), "").await
    }

    pub async fn set_parties(&self, company: &str, seller: Value, buyer: Value) {
        self.set_settings(json!({ "seller": party(seller) })).await.ok();
        self.admin.update("company", company, json!({ "billTo": party(buyer) })).await.ok();
    }

    /// A task with a rate of 100 EUR, and both parties.
    pub async fn client(&self) -> Tree {
        let tree = self.tree("Work").await;
        self.rate("100", json!({})).await;
        let buyer = json!({ "name": "Buyer SA", "country": "FR", "vatId": "FR12345678901" });
        self.set_parties(&tree.company, json!({ "iban": "DE89 3704 0044 0532 0130 00" }), buyer).await;
        tree
    }
}

impl Client {
    /// For 2025 and at 19%, unless `extra` says otherwise.
    pub async fn try_draft(&self, company: &str, extra: Value) -> Payload {
        let percent = extra.get("taxCategory").is_none().then_some("19");
        let input = json!({ "companyId": company, "from": "2025-01-01", "to": "2025-12-31", "taxPercent": percent });
        self.try_create("invoice", merged(input, extra)).await
    }

    pub async fn draft(&self, company: &str, extra: Value) -> String {
        text(&self.try_draft(company, extra).await.ok()["invoice"]["id"])
    }

    /// A draft of one fee of 100 EUR.
    pub async fn fee_draft(&self, company: &str, extra: Value) -> String {
        let lines = json!([{ "description": "Fee", "quantity": "1", "price": "100" }]);
        self.draft(company, merged(json!({ "projectIds": [], "currency": "EUR", "extraLines": lines }), extra)).await
    }

    /// `step` is "Issue", "MarkPaid" or "Credit".
    pub async fn invoice_step(&self, step: &str, id: &str, extra: Value) -> Payload {
        self.mutate(&format!("invoice{step}"), merged(json!({ "id": id }), extra), "invoice { id number status }").await
    }

    /// Returns its number.
    pub async fn issue(&self, id: &str) -> String {
        text(&self.invoice_step("Issue", id, json!({ "issuedOn": "2025-04-01" })).await.ok()["invoice"]["number"])
    }

    /// Returns the credit note's id.
    pub async fn credit(&self, id: &str) -> String {
        text(&self.invoice_step("Credit", id, json!({})).await.ok()["invoice"]["id"])
    }

    /// Each as "description|quantity|price|amount".
    pub async fn invoice_lines(&self, id: &str) -> Vec<String> {
        let invoice =
            self.find("invoice", id, "lines { description quantity price { amount } amount { amount } }").await;
        let cells = ["/description", "/quantity", "/price/amount", "/amount/amount"];
        super::list(&invoice["lines"])
            .iter()
            .map(|line| cells.map(|cell| text(line.pointer(cell).unwrap())).join("|"))
            .collect()
    }
}
