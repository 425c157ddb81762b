//! HTTP: connections, limits and headers. One thread moves the bytes, and a few others do the work.

use std::borrow::Cow;
use std::convert::Infallible;
use std::io::{self, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{
    ACCEPT_ENCODING, CONTENT_DISPOSITION, CONTENT_ENCODING, CONTENT_SECURITY_POLICY, CONTENT_TYPE,
};
use hyper::http::request::Parts;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode, Uri};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::Semaphore;

use super::access::{Access, MOST_UPLOAD_BYTES};
use crate::model::format_duration;
use crate::runtime::{Cancellation, Control};
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::routes::route;
use crate::view::site::Site;

const MOST_CONNECTIONS: usize = 256;
const MOST_WORKERS: usize = 8;
/// The request line and the headers together.
const MOST_HEAD_BYTES: usize = 128 << 10;
/// How long a connection may stay silent, or take over a request's head.
const HEAD_PATIENCE: Duration = Duration::from_secs(15);
/// The wait after a connection could not be accepted.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);
/// How often the server looks for what no page needs any more.
const TIDY_PAUSE: Duration = Duration::from_secs(5);
const LEAST_COMPRESSED_BYTES: usize = 8 << 10;

const FIXED_HEADERS: [(&str, &str); 7] = [
    ("allow", "GET, HEAD"),
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "strict-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
];

struct Server<R> {
    access: Access,
    route: R,
}

/// Serves until the process ends.
pub(crate) fn serve(listener: TcpListener, access: Access, site: Site) -> io::Result<Infallible> {
    let site = Arc::new(site);
    let tidied = Arc::clone(&site);
    std::thread::Builder::new().spawn(move || {
        loop {
            std::thread::sleep(TIDY_PAUSE);
            tidied.tidy();
        }
    })?;
    listen(
        listener,
        Server {
            access,
            route: move |uri: &Uri, body: Option<&[u8]>, control| route(&site, uri, body, control),
        },
    )
}

fn listen<R>(listener: TcpListener, server: Server<R>) -> io::Result<Infallible>
where
    R: Fn(&Uri, Option<&[u8]>, Control) -> Routed + Send + Sync + 'static,
{
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(MOST_WORKERS)
        .build()?;
    let server = Arc::new(server);
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    listener.set_nonblocking(true)?;
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        loop {
            let place = Arc::clone(&places).acquire_owned().await;
            let Ok((stream, _)) = listener.accept().await else {
                // The peer has already left, or descriptors have run out for now.
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            };
            let _ = stream.set_nodelay(true);
            let server = Arc::clone(&server);
            let service =
                service_fn(move |request: Request<_>| Arc::clone(&server).respond(request));
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new())
                .header_read_timeout(HEAD_PATIENCE)
                .max_buf_size(MOST_HEAD_BYTES);
            let connection = http.serve_connection(TokioIo::new(stream), service);
            tokio::spawn(async move {
                // A broken connection matters only to its peer.
                let _ = connection.await;
                drop(place);
            });
        }
    })
}

/// Hyper drops a request's future when its peer leaves, and so does the time limit.
struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl<R: Fn(&Uri, Option<&[u8]>, Control) -> Routed + Send + Sync + 'static> Server<R> {
    async fn respond(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> hyper::http::Result<Response<Full<Bytes>>> {
        let worked = Arc::clone(&self).work(request).await;
        let (reply, is_compressed) = worked.unwrap_or_else(|refusal| (refusal.into(), false));
        let mut response = Response::builder()
            .status(reply.status)
            .header(CONTENT_TYPE, reply.media_type)
            .header(CONTENT_SECURITY_POLICY, self.access.content_policy());
        for (name, value) in FIXED_HEADERS {
            response = response.header(name, value);
        }
        if is_compressed {
            response = response.header(CONTENT_ENCODING, "gzip");
        }
        if let Some(name) = reply.file_name {
            response = response.header(
                CONTENT_DISPOSITION,
                format!("attachment; filename=\"{name}\""),
            );
        }
        response.body(reply.body.into())
    }

    /// The reply, and whether it is compressed.
    async fn work(self: Arc<Self>, request: Request<Incoming>) -> Routed<(Reply, bool)> {
        let (request, body) = request.into_parts();
        self.access.admit(&request)?;
        let body = match request.method {
            Method::POST => Some(receive(body, self.access.timeout).await?),
            _ => None,
        };
        let guard = CancelOnDrop(Cancellation::new());
        let limit = self.access.timeout;
        let control = Control {
            cancellation: Some(guard.0.clone()),
            ..Control::default()
        };
        let work = tokio::task::spawn_blocking(move || {
            control.check()?;
            let mut reply = (self.route)(&request.uri, body.as_deref(), control)?;
            let is_compressed = reply.body.len() >= LEAST_COMPRESSED_BYTES && takes_gzip(&request);
            if is_compressed {
                reply.body = Cow::Owned(gzip(&reply.body));
            }
            Ok((reply, is_compressed))
        });
        match tokio::time::timeout(limit, work).await {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(panic)) => Err(Refusal::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                panic.to_string(),
            )),
            Err(_) => {
                let limit = format_duration(limit);
                let message = format!(
                    "this took over {limit} and was stopped; narrow the query, or raise --timeout"
                );
                Err(Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message))
            }
        }
    }
}

async fn receive(body: Incoming, patience: Duration) -> Routed<Bytes> {
    let whole = Limited::new(body, MOST_UPLOAD_BYTES).collect();
    match tokio::time::timeout(patience, whole).await {
        Ok(Ok(whole)) => Ok(whole.to_bytes()),
        _ => Err(Refusal::bad_request(
            "the file did not arrive whole in time",
        )),
    }
}

fn takes_gzip(request: &Parts) -> bool {
    let accepted = request
        .headers
        .get(ACCEPT_ENCODING)
        .and_then(|value| value.to_str().ok());
    accepted.is_some_and(|list| list.split(',').any(|coding| coding.trim() == "gzip"))
}

fn gzip(body: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::with_capacity(body.len() / 2), Compression::fast());
    let compressed = encoder.write_all(body).and_then(|()| encoder.finish());
    compressed.expect("a vector takes any bytes")
}

#[cfg(test)]
mod tests {
    //! Work that never ends by itself must be stopped.

    use std::io::Read;
    use std::net::TcpStream;
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    const PATIENCE: Duration = Duration::from_secs(60);

    /// Asks a server whose route runs until it is cancelled, and tells when it has begun and ended.
    fn ask_endless(timeout: Duration) -> (TcpStream, Receiver<&'static str>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let (events, heard) = channel();
        let route = move |_: &Uri, _: Option<&[u8]>, control: Control| {
            events.send("begun").unwrap();
            while control.check().is_ok() {
                std::thread::sleep(Duration::from_millis(1));
            }
            events.send("cancelled").unwrap();
            Err(crate::Error::Cancelled.into())
        };
        let access = Access {
            token: "t".parse().unwrap(),
            exposed: false,
            names: Vec::new(),
            timeout,
            tiles: None,
        };
        std::thread::spawn(move || listen(listener, Server { access, route }));
        stream
            .write_all(b"GET /?token=t HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            .unwrap();
        assert_eq!(heard.recv_timeout(PATIENCE), Ok("begun"));
        (stream, heard)
    }

    #[test]
    fn an_abandoned_request_is_cancelled() {
        let (stream, heard) = ask_endless(10 * PATIENCE);
        assert!(heard.recv_timeout(Duration::from_millis(50)).is_err());
        drop(stream);
        assert_eq!(heard.recv_timeout(PATIENCE), Ok("cancelled"));
    }

    #[test]
    fn a_request_past_the_time_limit_is_cancelled_and_told_so() {
        let (mut stream, heard) = ask_endless(Duration::from_secs(1));
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        assert!(
            response.starts_with("HTTP/1.1 503") && response.contains("--timeout"),
            "{response}"
        );
        assert_eq!(heard.recv_timeout(PATIENCE), Ok("cancelled"));
    }
}
