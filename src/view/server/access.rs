//! Who may ask, and what the page may load.

use std::net::IpAddr;
use std::time::Duration;

use hyper::header::{CONTENT_LENGTH, HOST, ORIGIN, TRANSFER_ENCODING};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::{Method, StatusCode};

use crate::view::reply::{Refusal, Routed};
use crate::view::routes::UPLOAD_PATH;
use crate::view::tiles::TileUrl;
use crate::view::token::Token;

/// The most in a file of zones that is dropped on the page.
pub(super) const MOST_UPLOAD_BYTES: usize = 32 << 20;

pub(crate) struct Access {
    pub token: Token,
    /// Whether the server listens on more than loopback.
    pub exposed: bool,
    /// Host names that are allowed besides `localhost`.
    pub names: Vec<String>,
    pub timeout: Duration,
    pub tiles: Option<TileUrl>,
}

impl Access {
    pub(super) fn admit(&self, request: &Parts) -> Routed<()> {
        let header = |name: &str| {
            request
                .headers
                .get(name)
                .map(|value| value.to_str().unwrap_or_default())
        };
        let forbid = |message| Err(Refusal::new(StatusCode::FORBIDDEN, message));
        let is_single = request.headers.get_all(HOST).iter().count() == 1;
        let Some(host) = header(HOST.as_str()).filter(|host| is_single && self.is_own(host)) else {
            return forbid(
                "this host name is not allowed; to allow it, start irwi view with --allow-host",
            );
        };
        let is_same = |origin: &str| {
            origin
                .split_once("://")
                .is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(host))
        };
        let from_elsewhere = !header(ORIGIN.as_str()).is_none_or(is_same)
            || !matches!(
                header("sec-fetch-site"),
                None | Some("same-origin" | "none")
            );
        // A link may lead to the page, which holds no data and cannot be framed.
        if from_elsewhere && request.uri.path() != "/" {
            return forbid("requests from other origins are not allowed");
        }
        if !self.token.is_in(request) {
            return forbid(
                "the token is missing or wrong; open the address that irwi view printed",
            );
        }
        if request.method == Method::POST && request.uri.path() == UPLOAD_PATH {
            let bytes = header(CONTENT_LENGTH.as_str()).and_then(|bytes| bytes.parse().ok());
            if bytes.is_some_and(|bytes: usize| bytes <= MOST_UPLOAD_BYTES) {
                return Ok(());
            }
            let most = MOST_UPLOAD_BYTES >> 20;
            return Err(Refusal::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("a file of zones must state its length, and have at most {most} MiB"),
            ));
        }
        if ![Method::GET, Method::HEAD].contains(&request.method) {
            return Err(Refusal::new(
                StatusCode::METHOD_NOT_ALLOWED,
                "the server is read-only; use GET",
            ));
        }
        if header(CONTENT_LENGTH.as_str()).is_some_and(|bytes| bytes != "0")
            || request.headers.contains_key(TRANSFER_ENCODING)
        {
            return Err(Refusal::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                "a request must have no body",
            ));
        }
        Ok(())
    }

    /// Another site can point its own name at this server, but it cannot own an address. The port is free, for tunnels.
    fn is_own(&self, host: &str) -> bool {
        let Some(authority) = host
            .parse::<Authority>()
            .ok()
            .filter(|_| !host.contains('@'))
        else {
            return false;
        };
        let name = authority.host();
        match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) if self.exposed || address.is_loopback() => true,
            _ => self
                .names
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|own| own.eq_ignore_ascii_case(name)),
        }
    }

    pub(super) fn content_policy(&self) -> String {
        let tiles = self
            .tiles
            .as_ref()
            .map_or(String::new(), |tiles| format!(" {}", tiles.origin));
        format!(
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:{tiles}; \
             base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_addresses_are_allowed_only_when_exposed_and_other_names_only_when_listed() {
        let access = |exposed| Access {
            token: Token::random().unwrap(),
            exposed,
            names: vec!["Maps.example".into()],
            timeout: Duration::MAX,
            tiles: None,
        };
        for (host, on_loopback, exposed) in [
            ("localhost:80", true, true),
            ("127.0.0.1:9", true, true),
            ("[::1]:9", true, true),
            ("maps.example", true, true),
            ("192.0.2.1:9", false, true),
            ("localhost.example", false, false),
            ("127.0.0.1.example", false, false),
            ("other.example@localhost", false, false),
            ("", false, false),
        ] {
            assert_eq!(
                [false, true].map(|open| access(open).is_own(host)),
                [on_loopback, exposed],
                "{host}"
            );
        }
    }
}
