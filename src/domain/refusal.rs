use super::id::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefusalCode {
    Invalid,
    NotFound,
    Forbidden,
    AlreadyExists,
    InUse,
    VersionConflict,
    PeriodLocked,
    BadCredentials,
    RateLimited,
    BudgetExceeded,
    TotpRequired,
}

/// A rule's "no", worded for the person who can act on it.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub code: RefusalCode,
    pub message: String,
    pub field: Option<&'static str>,
    /// The part of the input that holds the field.
    pub parent: Option<String>,
}

impl Refusal {
    pub fn new(code: RefusalCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), field: None, parent: None }
    }

    pub fn at(self, field: &'static str) -> Self {
        Self { field: Some(field), ..self }
    }

    pub fn within(self, parent: impl Into<String>) -> Self {
        Self { parent: Some(parent.into()), ..self }
    }

    /// Such as `minutes`, or `update.2.minutes`.
    pub fn path(&self) -> Option<String> {
        self.parent
            .clone()
            .into_iter()
            .chain(self.field.map(String::from))
            .reduce(|parent, field| format!("{parent}.{field}"))
    }

    pub fn invalid(field: &'static str, message: impl Into<String>) -> Self {
        Self::new(RefusalCode::Invalid, message).at(field)
    }

    pub fn forbidden(message: impl Into<String>) -> Self {
        Self::new(RefusalCode::Forbidden, message)
    }

    pub fn bad_credentials(message: &str) -> Self {
        Self::new(RefusalCode::BadCredentials, message)
    }

    pub fn not_found(kind: Kind, field: &'static str) -> Self {
        Self::new(RefusalCode::NotFound, format!("No {} has this id. It may have been deleted.", kind.noun())).at(field)
    }
}

/// Gathers refusals, so that one answer names every field at fault.
#[derive(Clone, Debug, Default)]
pub struct Refusals(pub Vec<Refusal>);

impl From<Refusal> for Refusals {
    fn from(refusal: Refusal) -> Self {
        Self(vec![refusal])
    }
}

impl Refusals {
    pub fn add(&mut self, refusal: Refusal) {
        self.0.push(refusal);
    }

    /// The value, or nothing with its refusal noted.
    pub fn check<T>(&mut self, result: Result<T, impl Into<Self>>) -> Option<T> {
        result.map_err(|refused| self.0.extend(refused.into().0)).ok()
    }

    /// Overwrites `target` with a new value, if one was given and it is valid.
    pub fn assign<T>(&mut self, target: &mut T, given: Option<Result<T, impl Into<Self>>>) {
        if let Some(value) = given.and_then(|result| self.check(result)) {
            *target = value;
        }
    }

    pub fn within(self, parent: &str) -> Self {
        Self(self.0.into_iter().map(|refusal| refusal.within(parent)).collect())
    }

    pub fn sentences(&self) -> String {
        self.0.iter().map(|refusal| refusal.message.as_str()).collect::<Vec<_>>().join(" ")
    }

    pub fn finish(self) -> Result<(), Self> {
        if self.0.is_empty() { Ok(()) } else { Err(self) }
    }

    /// Like `finish`, for a value that is missing only where a refusal was noted.
    pub fn finish_with<T>(self, value: Option<T>) -> Result<T, Self> {
        value.filter(|_| self.0.is_empty()).ok_or(self)
    }
}

/// The refusals of a write to many logs.
#[derive(Default)]
pub struct Objections {
    refused_logs: u64,
    /// The first of them.
    pub listed: Refusals,
}

impl Objections {
    const MAX_LISTED: usize = 100;

    /// The value, or nothing with its log's refusals noted. `name` makes each tell which log that is.
    pub fn check<T>(&mut self, result: Result<T, Refusals>, name: impl Fn(Refusal) -> Refusal) -> Option<T> {
        let note = |refusals: Refusals| {
            self.refused_logs += 1;
            let room = Self::MAX_LISTED - self.listed.0.len();
            self.listed.0.extend(refusals.0.into_iter().take(room).map(name));
        };
        result.map_err(note).ok()
    }

    pub fn is_empty(&self) -> bool {
        self.refused_logs == 0
    }

    pub fn summary(&self) -> String {
        let first = self.listed.0.first().map_or("", |refusal| &refusal.message);
        match self.refused_logs {
            1 => format!("1 log is refused, so nothing was changed. {first}"),
            many => format!("{many} logs are refused, so nothing was changed. The first: {first}"),
        }
    }
}

pub fn expect_version(kind: Kind, actual: i32, expected: Option<i32>) -> Result<(), Refusal> {
    match expected {
        Some(expected) if expected != actual => {
            let noun = kind.noun();
            let message = format!("This {noun} is at version {actual}, not {expected}. Reload it and try again.");
            Err(Refusal::new(RefusalCode::VersionConflict, message).at("expectedVersion"))
        }
        _ => Ok(()),
    }
}
