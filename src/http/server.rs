//! Accepts connections, cuts off those that stall, and drains on shutdown.

use std::{net::SocketAddr, pin::pin, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::ConnectInfo,
    http::{Request, header},
};
use futures_util::TryFutureExt;
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio_io_timeout::TimeoutStream;
use tower::ServiceExt;

use super::App;

const MAX_HEAD_BYTES: usize = 64 * 1024;
const MIN_STALL: Duration = Duration::from_secs(5);
const MAX_STALL: Duration = Duration::from_secs(30);

/// Serves until `stop` completes, then lets running requests finish.
pub async fn serve(app: Arc<App>, listener: TcpListener, stop: impl Future<Output = ()>) {
    let router = super::router(&app);
    let accept = async {
        loop {
            match listener.accept().await {
                Ok((stream, peer)) => drop(app.tasks.spawn(connection(app.clone(), router.clone(), stream, peer))),
                Err(error) => {
                    // Most likely out of file descriptors, which stalled clients give back soon.
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    };
    tokio::select! {
        () = stop => {}
        _ = accept => {}
        _ = app.limiter.forget_idle_clients() => {}
    }
    drop(listener);
    tracing::info!("stopping once running requests have finished");
    app.stopping.cancel();
    app.tasks.close();
    if tokio::time::timeout(app.options.request_timeout + Duration::from_secs(1), app.tasks.wait()).await.is_err() {
        tracing::warn!("some connections did not finish in time, and were cut");
    }
}

async fn connection(app: Arc<App>, router: Router, stream: TcpStream, peer: SocketAddr) {
    let stall = app.options.request_timeout.clamp(MIN_STALL, MAX_STALL);
    stream.set_nodelay(true).ok();
    let mut stream = TimeoutStream::new(stream);
    stream.set_write_timeout(Some(MAX_STALL));
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        // Python's gql knows `Sec-WebSocket-Protocol` only as it spelled it itself. hyper keeps spellings in a private
        // extension, and follows one that it finds on the response.
        let spellings =
            request.headers().contains_key(header::SEC_WEBSOCKET_PROTOCOL).then(|| request.extensions().clone());
        router.clone().oneshot(request).map_ok(|mut response| {
            spellings.into_iter().for_each(|spellings| response.extensions_mut().extend(spellings));
            response
        })
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(stall).max_buf_size(MAX_HEAD_BYTES).preserve_header_case(true);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(Box::pin(stream)), service).with_upgrades());
    if app.stopping.run_until_cancelled(connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        connection.await.ok();
    }
}
