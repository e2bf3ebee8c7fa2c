//! Request bodies, bounded in size, time and memory.

use std::{convert::Infallible, sync::Arc, time::Duration};

use axum::{
    body::{BodyDataStream, Bytes, HttpBody},
    extract::{FromRequest, Request},
};
use futures_util::StreamExt;
use tokio::{
    sync::Semaphore,
    time::{Instant, timeout, timeout_at},
};

/// Shared by all bodies being received, so that many slow clients cannot exhaust memory.
pub const BODY_MEMORY_BYTES: usize = 64 * 1024 * 1024;
/// Bodies up to this size never wait for a share of it.
const SMALL_BODY_BYTES: usize = 32 * 1024;
const LINGER: Duration = Duration::from_secs(3);

pub enum UploadError {
    TooLarge,
    Stalled,
    Broken,
}

pub struct Upload {
    stream: Option<BodyDataStream>,
    received: u64,
    announced: u64,
}

impl<S: Sync> FromRequest<S> for Upload {
    type Rejection = Infallible;

    async fn from_request(request: Request, _: &S) -> Result<Self, Infallible> {
        let body = request.into_body();
        Ok(Self { announced: body.size_hint().lower(), stream: Some(body.into_data_stream()), received: 0 })
    }
}

impl Upload {
    pub async fn next_chunk(&mut self, max_bytes: u64, deadline: Instant) -> Result<Option<Bytes>, UploadError> {
        let Some(stream) = &mut self.stream else { return Ok(None) };
        if self.announced > max_bytes {
            return Err(UploadError::TooLarge);
        }
        let Some(chunk) = timeout_at(deadline, stream.next()).await.map_err(|_| UploadError::Stalled)? else {
            self.stream = None;
            return Ok(None);
        };
        let chunk = chunk.map_err(|_| UploadError::Broken)?;
        self.received += chunk.len() as u64;
        if self.received > max_bytes { Err(UploadError::TooLarge) } else { Ok(Some(chunk)) }
    }

    pub async fn into_bytes(
        mut self,
        max_bytes: u32,
        deadline: Instant,
        memory: &Arc<Semaphore>,
    ) -> Result<Vec<u8>, UploadError> {
        let (mut bytes, mut share) = (Vec::new(), None);
        while let Some(chunk) = self.next_chunk(max_bytes.into(), deadline).await? {
            if share.is_none() && bytes.len() + chunk.len() > SMALL_BODY_BYTES {
                let size = u32::try_from(self.announced).ok().filter(|size| *size > 0).unwrap_or(max_bytes);
                share = Some(timeout_at(deadline, memory.acquire_many(size)).await.map_err(|_| UploadError::Stalled)?);
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes)
    }
}

/// Discards the rest for a moment: closing on a client that is still sending would hide our answer from it.
impl Drop for Upload {
    fn drop(&mut self) {
        if let (Some(mut stream), Ok(runtime)) = (self.stream.take(), tokio::runtime::Handle::try_current()) {
            runtime.spawn(timeout(LINGER, async move { while let Some(Ok(_)) = stream.next().await {} }));
        }
    }
}
