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
}

/// A rule's "no", worded for the person who can act on it.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub code: RefusalCode,
    pub message: String,
    pub field: Option<&'static str>,
}

impl Refusal {
    pub fn new(code: RefusalCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), field: None }
    }

    pub fn at(self, field: &'static str) -> Self {
        Self { field: Some(field), ..self }
    }

    pub fn invalid(field: &'static str, message: impl Into<String>) -> Self {
        Self::new(RefusalCode::Invalid, message).at(field)
    }

    pub fn forbidden(message: impl Into<String>) -> Self {
        Self::new(RefusalCode::Forbidden, message)
    }

    pub fn not_found(kind: Kind, field: &'static str) -> Self {
        Self::new(RefusalCode::NotFound, format!("No {} has this id. It may have been deleted.", kind.noun())).at(field)
    }
}

/// Gathers refusals, so that one answer names every field at fault.
#[derive(Clone, Debug, Default)]
pub struct Refusals(pub Vec<Refusal>);

impl Refusals {
    pub fn add(&mut self, refusal: Refusal) {
        self.0.push(refusal);
    }

    /// The value, or nothing with its refusal noted.
    pub fn check<T>(&mut self, result: Result<T, Refusal>) -> Option<T> {
        result.map_err(|refusal| self.add(refusal)).ok()
    }

    /// Overwrites `target` with a new value, if one was given and it is valid.
    pub fn assign<T>(&mut self, target: &mut T, given: Option<Result<T, Refusal>>) {
        if let Some(value) = given.and_then(|result| self.check(result)) {
            *target = value;
        }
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
