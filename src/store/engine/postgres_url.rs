//! The parameters of a PostgreSQL URL. sqlx passes over those that it does not know, even where they ask for protection.

use std::{collections::BTreeMap, fs::File};

use sqlx::{
    ConnectOptions,
    postgres::{PgConnectOptions, PgSslMode},
};
use url::Url;

use super::connector::CACHED_STATEMENTS;
use crate::domain::text::excerpt;

/// Read by sqlx as they are, like `options[NAME]`.
const PASSED_ON: [&str; 8] = ["host", "hostaddr", "port", "dbname", "user", "password", "application_name", "options"];

/// libpq's variables that bear on protection, without their `PG`. The URL overrides them.
const VARIABLES: [&str; 11] = [
    "SSLMODE",
    "REQUIRESSL",
    "SSLROOTCERT",
    "SSLCRL",
    "SSLCRLDIR",
    "SSLCERTMODE",
    "SSLMINPROTOCOLVERSION",
    "CHANNELBINDING",
    "GSSENCMODE",
    "REQUIREAUTH",
    "REQUIREPEER",
];

#[derive(Clone)]
pub struct PostgresUrl {
    pub(super) options: PgConnectOptions,
    pub(super) warnings: Vec<String>,
}

struct Parameter {
    /// As it was written.
    name: String,
    value: String,
}

/// By their names in lower case and without `-` and `_`, since each driver has its own spelling.
#[derive(Default)]
struct Parameters(BTreeMap<String, Parameter>);

impl PostgresUrl {
    pub(in crate::store) fn parse(text: &str) -> Result<Self, String> {
        let mut url = Url::parse(text).map_err(|error| error.to_string())?;
        let is_passed_on = |name: &str| PASSED_ON.contains(&name) || name.starts_with("options[");
        let (passed_on, others): (Vec<_>, _) = url.query_pairs().into_owned().partition(|(name, _)| is_passed_on(name));
        url.query_pairs_mut().clear().extend_pairs(passed_on);

        let mut parameters = Parameters::default();
        for key in VARIABLES {
            let name = format!("PG{key}");
            std::env::var(&name).into_iter().for_each(|value| parameters.set(key, &name, value));
        }
        let mut in_url = Parameters::default();
        for (name, value) in others {
            in_url.set(&name, &name, value);
        }
        let mode = in_url.take_mode()?.map_or_else(|| parameters.take_mode(), |mode| Ok(Some(mode)))?;
        parameters.0.retain(|key, _| !matches!(&**key, "sslmode" | "requiressl"));
        parameters.0.extend(in_url.0);

        let options = PgConnectOptions::from_url(&url).map_err(|error| error.to_string())?;
        let name = options.get_application_name().unwrap_or("tasktime").to_owned();
        // PgBouncer refuses `extra_float_digits`, and no column is a float.
        let options = options.application_name(&name).extra_float_digits(None);
        let options = options.statement_cache_capacity(CACHED_STATEMENTS).disable_statement_logging();
        let url = Self { options, warnings: Vec::new() }.with_tls(mode, &mut parameters)?;
        parameters.0.into_iter().try_fold(url, |url, (key, parameter)| url.ignoring(&key, &parameter))
    }

    fn with_tls(mut self, mut mode: Option<PgSslMode>, parameters: &mut Parameters) -> Result<Self, String> {
        let has_client_certificate = parameters.0.contains_key("sslcert");
        if let Some(certificate) = parameters.take("sslcert") {
            self.options = self.options.ssl_client_cert(certificate.value);
        }
        if let Some(key) = parameters.take("sslkey") {
            self.options = self.options.ssl_client_key(key.value);
        }
        match (parameters.take("sslrootcert"), mode) {
            (Some(root), None | Some(PgSslMode::VerifyFull)) if root.value == "system" => {
                // An empty list leaves the public authorities, which sqlx always trusts.
                self.options = self.options.ssl_root_cert_from_pem(Vec::new());
                mode = Some(PgSslMode::VerifyFull);
            }
            (Some(root), _) if root.value == "system" => {
                return Err(format!("`{}=system` needs `sslmode=verify-full`", root.name));
            }
            (given, Some(PgSslMode::Require | PgSslMode::VerifyCa | PgSslMode::VerifyFull)) => {
                if let Some(root) = given.map(|root| root.value).or_else(default_root_certificate) {
                    self.options = match root.trim_start().starts_with("-----BEGIN") {
                        true => self.options.ssl_root_cert_from_pem(root.into()),
                        false => {
                            File::open(&root)
                                .map_err(|error| format!("cannot read the `sslrootcert` {root}: {error}"))?;
                            self.options.ssl_root_cert(root)
                        }
                    };
                    mode = mode.filter(|mode| !matches!(mode, PgSslMode::Require)).or(Some(PgSslMode::VerifyCa));
                }
            }
            (Some(root), None) => {
                self.warnings.push(format!("`{}` is ignored without `sslmode=verify-full` or `require`", root.name));
            }
            (Some(root), Some(_)) => self.warnings.push(format!("`{}` is ignored with this `sslmode`", root.name)),
            (None, _) => {}
        }
        if has_client_certificate
            && matches!(mode, None | Some(PgSslMode::Disable | PgSslMode::Allow | PgSslMode::Prefer))
        {
            self.warnings.push("`sslcert` is used only over TLS, which this `sslmode` does not demand".into());
        }
        if matches!(mode, Some(PgSslMode::VerifyCa)) {
            self.warnings.push(
                "the database's certificate is checked but its name is not, so one from any public authority passes too; \
                 `sslmode=verify-full` checks both"
                    .into(),
            );
        }
        self.options = self.options.ssl_mode(mode.unwrap_or_default());
        Ok(self)
    }

    fn ignoring(mut self, key: &str, parameter @ Parameter { name, value }: &Parameter) -> Result<Self, String> {
        let is_about_protection = ["ssl", "tls", "encrypt", "cert"].iter().any(|part| key.contains(part));
        let asks_for_protection = match key {
            // The TLS library speaks nothing older.
            "sslminprotocolversion" if ["tlsv1", "tlsv1.1", "tlsv1.2"].contains(&&*value.to_lowercase()) => {
                return Ok(self);
            }
            "sslcompression" | "sslsni" | "sslnegotiation" | "sslmaxprotocolversion" | "sslpassword" => false,
            "channelbinding" | "gssencmode" | "requireauth" | "requirepeer" => parameter.insists(),
            _ => is_about_protection && parameter.insists(),
        };
        if asks_for_protection {
            return Err(format!(
                "`{name}` asks for protection that Tasktime cannot give; remove it, and use `sslmode=verify-full`"
            ));
        }
        self.warnings.push(format!("the database parameter `{name}` is ignored"));
        Ok(self)
    }
}

impl Parameter {
    fn insists(&self) -> bool {
        let lenient = ["0", "false", "no", "off", "disable", "disabled", "allow", "prefer", "preferred"];
        !lenient.contains(&&*self.value.to_lowercase())
    }
}

impl Parameters {
    fn set(&mut self, key: &str, name: &str, value: String) {
        let key = match key.to_lowercase().replace(['-', '_'], "") {
            key if key == "sslca" => "sslrootcert".into(),
            key => key,
        };
        if !value.is_empty() || key == "ssl" {
            let name = excerpt(name, 60).escape_debug().to_string();
            self.0.insert(key, Parameter { name, value });
        }
    }

    fn take(&mut self, key: &str) -> Option<Parameter> {
        self.0.remove(key)
    }

    /// `sslmode`, or what other drivers' switches for TLS come to.
    fn take_mode(&mut self) -> Result<Option<PgSslMode>, String> {
        let parse = |mode: Parameter| {
            let known = "disable, allow, prefer, require, verify-ca or verify-full";
            mode.value.parse().map_err(|_| format!("`{}` is one of {known}", mode.name))
        };
        let mode = self.take("sslmode").map(parse).transpose()?;
        let is_on =
            |switch: &Parameter| ["", "1", "true", "yes", "on", "require"].contains(&&*switch.value.to_lowercase());
        let switches = self.0.extract_if(.., |key, switch| matches!(&**key, "ssl" | "requiressl") && is_on(switch));
        match (switches.last(), mode) {
            (Some(_), None) => Ok(Some(PgSslMode::Require)),
            (Some((_, switch)), Some(PgSslMode::Disable | PgSslMode::Allow | PgSslMode::Prefer)) => {
                Err(format!("`{}` asks for TLS, but `sslmode` allows plain text", switch.name))
            }
            _ => Ok(mode),
        }
    }
}

/// Where libpq looks.
fn default_root_certificate() -> Option<String> {
    let path = std::env::home_dir()?.join(".postgresql/root.crt");
    path.to_str().filter(|_| path.exists()).map(String::from)
}
