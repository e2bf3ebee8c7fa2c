use std::ops::Deref;

use reqwest::{Method, RequestBuilder};

use super::{PATIENCE, Server, Value, json, list, merged, text};

#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    pub address: String,
    pub token: String,
    pub refresh_token: String,
    /// The signed-in user's.
    pub id: String,
}

/// A whole GraphQL response.
#[derive(Debug)]
pub struct Response(pub Value);

impl Response {
    #[track_caller]
    pub fn data(mut self) -> Value {
        assert!(self.0.get("errors").is_none(), "{}", self.0);
        self.0["data"].take()
    }

    /// The first error's code; empty without errors.
    pub fn code(&self) -> &str {
        self.0["errors"][0]["extensions"]["code"].as_str().unwrap_or_default()
    }

    pub fn message(&self) -> &str {
        self.0["errors"][0]["message"].as_str().unwrap_or_default()
    }
}

#[derive(Debug)]
pub struct Payload(pub Value);

impl Deref for Payload {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.0
    }
}

impl Payload {
    #[track_caller]
    pub fn ok(self) -> Value {
        assert_eq!(self.code(), "OK", "{}", self.0);
        self.0
    }

    /// The first refusal's code, or "OK".
    pub fn code(&self) -> &str {
        assert_eq!(self["success"], list(&self["errors"]).is_empty(), "{}", self.0);
        self["errors"][0]["code"].as_str().unwrap_or("OK")
    }

    /// Each refusal as "field CODE", sorted.
    pub fn faults(&self) -> Vec<String> {
        let describe = |error: &Value| format!("{} {}", error["field"].as_str().unwrap_or("-"), text(&error["code"]));
        let mut faults: Vec<_> = list(&self["errors"]).iter().map(describe).collect();
        faults.sort();
        faults
    }
}

const ENUM_KEYS: &[&str] =
    &["role", "weekStart", "groupBy", "order", "orderBy", "status", "direction", "kind", "period", "taxCategory"];

/// Writes JSON as a GraphQL value.
fn literal(key: &str, value: &Value) -> String {
    match value {
        Value::String(name) if ENUM_KEYS.contains(&key) => name.clone(),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(|item| literal(key, item)).collect::<Vec<_>>().join(","))
        }
        Value::Object(_) => format!("{{{}}}", pairs(value)),
        scalar => scalar.to_string(),
    }
}

fn pairs(object: &Value) -> String {
    let fields = object.as_object().unwrap().iter();
    fields.map(|(key, value)| format!("{key}:{}", literal(key, value))).collect::<Vec<_>>().join(",")
}

impl Client {
    pub fn new(address: &str) -> Self {
        #[expect(deprecated, reason = "ring is the one provider that is built")]
        let tls = rustls::ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
        let tls =
            tls.with_safe_default_protocol_versions().unwrap().with_root_certificates(rustls::RootCertStore::empty());
        let http = reqwest::Client::builder()
            .tls_backend_preconfigured(tls.with_no_client_auth())
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .timeout(PATIENCE)
            .pool_idle_timeout(std::time::Duration::from_secs(2));
        let [token, refresh_token, id] = Default::default();
        Self { http: http.build().unwrap(), address: address.into(), token, refresh_token, id }
    }

    /// A field with its arguments and selection, as it stands in a document.
    pub fn field(name: &str, arguments: &Value, selection: &str) -> String {
        let arguments = Some(pairs(arguments)).filter(|pairs| !pairs.is_empty()).map(|pairs| format!("({pairs})"));
        format!("{name}{} {{ {selection} }}", arguments.unwrap_or_default())
    }

    /// The same user on another server.
    pub fn on(&self, server: &Server) -> Self {
        Self { address: server.address.clone(), ..self.clone() }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { token: token.into(), ..self.clone() }
    }

    pub fn http(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("http://{}{path}", self.address));
        if self.token.is_empty() { request } else { request.bearer_auth(&self.token) }
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        self.http(Method::GET, path)
    }

    pub fn post(&self, path: &str) -> RequestBuilder {
        self.http(Method::POST, path)
    }

    pub async fn try_send(&self, body: &Value) -> reqwest::Result<Response> {
        self.post("/graphql").json(body).send().await?.json().await.map(Response)
    }

    pub async fn send_with(&self, query: &str, variables: Value) -> Response {
        self.try_send(&json!({ "query": query, "variables": variables })).await.unwrap()
    }

    pub async fn send(&self, query: &str) -> Response {
        self.send_with(query, Value::Null).await
    }

    pub async fn try_query(&self, name: &str, arguments: Value, selection: &str) -> Response {
        self.send(&format!("{{ {} }}", Self::field(name, &arguments, selection))).await
    }

    pub async fn query(&self, name: &str, arguments: Value, selection: &str) -> Value {
        self.try_query(name, arguments, selection).await.data()[name].take()
    }

    /// Every node of a connection, page after page.
    pub async fn all(&self, name: &str, arguments: Value, selection: &str) -> Value {
        let selection = format!("nodes {{ {selection} }} pageInfo {{ hasNextPage endCursor }}");
        let (mut nodes, mut arguments) = (Vec::new(), merged(json!({ "first": 500 }), arguments));
        loop {
            let page = self.query(name, arguments.clone(), &selection).await;
            nodes.extend_from_slice(list(&page["nodes"]));
            if page["pageInfo"]["hasNextPage"] == false {
                return nodes.into();
            }
            arguments["after"] = page["pageInfo"]["endCursor"].clone();
        }
    }

    pub async fn count(&self, name: &str) -> u64 {
        self.query(name, json!({}), "totalCount").await["totalCount"].as_u64().unwrap()
    }

    pub async fn try_mutate(&self, name: &str, arguments: Value, selection: &str) -> Response {
        let selection = format!("success message errors {{ code field message }} {selection}");
        self.send(&format!("mutation {{ {} }}", Self::field(name, &arguments, &selection))).await
    }

    pub async fn mutate(&self, name: &str, arguments: Value, selection: &str) -> Payload {
        Payload(self.try_mutate(name, arguments, selection).await.data()[name].take())
    }

    /// `kind` is "company", "taskLog" and so on.
    pub async fn try_create(&self, kind: &str, input: Value) -> Payload {
        self.mutate(&format!("{kind}Create"), json!({ "input": input }), &format!("{kind} {{ id }}")).await
    }

    pub async fn create(&self, kind: &str, input: Value) -> String {
        text(&self.try_create(kind, input).await.ok()[kind]["id"])
    }

    pub async fn update(&self, kind: &str, id: &str, input: Value) -> Payload {
        self.mutate(&format!("{kind}Update"), json!({ "id": id, "input": input }), &format!("{kind} {{ version }}"))
            .await
    }

    pub async fn delete(&self, kind: &str, id: &str) -> Payload {
        self.mutate(&format!("{kind}Delete"), json!({ "id": id }), "deletedId").await
    }

    pub async fn find(&self, kind: &str, id: &str, selection: &str) -> Value {
        self.query(kind, json!({ "id": id }), selection).await
    }

    /// An hour on 10 March 2025, unless `extra` says otherwise.
    pub async fn try_log(&self, task: &str, extra: Value) -> Payload {
        let minutes = extra.get("seconds").is_none().then_some(60);
        self.try_create("taskLog", merged(json!({ "taskId": task, "date": "2025-03-10", "minutes": minutes }), extra))
            .await
    }

    pub async fn log(&self, task: &str, extra: Value) -> String {
        text(&self.try_log(task, extra).await.ok()["taskLog"]["id"])
    }

    pub async fn set_membership(&self, user: &Self, project: &str, role: &str) -> Payload {
        self.mutate(
            "membershipSet",
            json!({ "projectId": project, "userId": user.id, "role": role }),
            "membership { id }",
        )
        .await
    }

    pub async fn try_sign_in(&self, login: &str, password: &str) -> Payload {
        self.mutate("login", json!({ "login": login, "password": password }), "accessToken refreshToken user { id }")
            .await
    }

    pub async fn sign_in(&self, login: &str, password: &str) -> Self {
        let payload = self.try_sign_in(login, password).await.ok();
        let [token, refresh_token, id] =
            [&payload["accessToken"], &payload["refreshToken"], &payload["user"]["id"]].map(text);
        Self { token, refresh_token, id, ..self.clone() }
    }

    /// Returns the token of the link.
    pub async fn password_link(&self, user: &str) -> String {
        super::token_in(&text(&self.mutate("passwordLinkCreate", json!({ "userId": user }), "link").await.ok()["link"]))
    }

    pub async fn set_password(&self, token: &str, password: &str) -> Payload {
        self.mutate("passwordSet", json!({ "token": token, "password": password }), "").await
    }

    pub async fn is_signed_in(&self) -> bool {
        let response = self.send("{ viewer { id } }").await;
        assert!(["", "UNAUTHENTICATED"].contains(&response.code()), "{response:?}");
        response.0["data"]["viewer"].is_object()
    }

    /// A client that uses a new API token, and the token's id.
    pub async fn api_token(&self, extra: Value) -> (Self, String) {
        let input = json!({ "input": merged(json!({ "name": "Script" }), extra) });
        let payload = self.mutate("apiTokenCreate", input, "secret apiToken { id }").await.ok();
        (self.with_token(&text(&payload["secret"])), text(&payload["apiToken"]["id"]))
    }

    /// The status and the report. `options` is a query string.
    pub async fn try_import(&self, file: impl AsRef<[u8]>, options: &str) -> (u16, Value) {
        let response = self.post(&format!("/import?{options}")).body(file.as_ref().to_vec()).send().await.unwrap();
        (response.status().as_u16(), response.json().await.unwrap())
    }

    pub async fn import(&self, file: impl AsRef<[u8]>, options: &str) -> Value {
        let (status, report) = self.try_import(file, options).await;
        assert_eq!(status, 200, "{report}");
        report
    }

    /// The errors of an import that is refused.
    pub async fn import_errors(&self, file: impl AsRef<[u8]>, options: &str) -> Value {
        let (status, mut report) = self.try_import(file, options).await;
        assert_eq!((status, &report["created"]), (422, &json!(0)), "{report}");
        report["errors"].take()
    }

    /// Of the import that gave `report`.
    pub async fn undo(&self, report: &Value) -> Payload {
        self.mutate("importUndo", json!({ "id": report["importId"] }), "deleted kept").await
    }

    /// Every log as one line, with ¶ for a line break.
    pub async fn whole_logs(&self) -> Vec<String> {
        let place = "task { name project { name company { name } } }";
        let logs = self
            .all(
                "taskLogs",
                json!({}),
                &format!("user {{ username fullName }} date startTime seconds {place} description billable tags"),
            )
            .await;
        let line = |log: &Value| {
            let cell = |pointer| match log.pointer(pointer).unwrap() {
                Value::Array(tags) => tags.iter().map(text).collect::<Vec<_>>().join(","),
                Value::String(text) => text.replace('\n', "¶"),
                Value::Null => String::new(),
                other => other.to_string(),
            };
            let rest = [
                "/date",
                "/startTime",
                "/seconds",
                "/task/project/company/name",
                "/task/project/name",
                "/task/name",
                "/description",
                "/billable",
                "/tags",
            ];
            format!("{} ({})|{}", cell("/user/username"), cell("/user/fullName"), rest.map(cell).join("|"))
        };
        list(&logs).iter().map(line).collect()
    }

    pub async fn export(&self, options: &str) -> Vec<u8> {
        let response = self.get(&format!("/export?{options}")).send().await.unwrap();
        response.error_for_status().unwrap().bytes().await.unwrap().into()
    }
}
