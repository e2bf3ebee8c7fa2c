//! Argon2id, off the async threads.

use std::sync::Arc;

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use tokio::sync::Semaphore;

use crate::service::{Result, ServiceError};

/// Each hash takes 19 MB and a core.
const MAX_CONCURRENT_HASHES: usize = 4;

pub struct Passwords(Arc<Semaphore>);

impl Passwords {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self(Arc::new(Semaphore::new((cores / 2).clamp(1, MAX_CONCURRENT_HASHES))))
    }

    pub async fn hash(&self, password: &str) -> Result<String> {
        let password = password.to_owned();
        let hash = self.run(move || Argon2::default().hash_password(password.as_bytes())).await?;
        hash.map(|hash| hash.to_string()).map_err(ServiceError::fault)
    }

    /// Does the same work with no hash to compare, so that timing does not tell which users exist.
    pub async fn verify(&self, password: &str, hash: Option<&str>) -> Result<bool> {
        let Some(hash) = hash else { return self.hash(password).await.map(|_| false) };
        let (password, hash) = (password.to_owned(), PasswordHash::new(hash).map_err(ServiceError::fault)?);
        self.run(move || Argon2::default().verify_password(password.as_bytes(), &hash).is_ok()).await
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let permit = self.0.clone().acquire_owned().await.map_err(ServiceError::fault)?;
        // The thread holds the permit, since it runs on when its request is dropped.
        let work = move || (work(), permit).0;
        tokio::task::spawn_blocking(work).await.map_err(ServiceError::fault)
    }
}
