//! The secret in the printed address, without which other users of the machine could read the database.

use std::fmt;
use std::io;
use std::str::FromStr;

use hyper::header::AUTHORIZATION;
use hyper::http::request::Parts;

use crate::runtime::{Error, Result};

const RANDOM_BYTES: usize = 24;
const PARAMETER: &str = "token";

/// It never travels in a cookie, since a browser sends those to every port of a host.
#[derive(Clone)]
pub(crate) struct Token(String);

impl Token {
    pub fn random() -> io::Result<Self> {
        let mut bytes = [0; RANDOM_BYTES];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self(bytes.map(|byte| format!("{byte:02x}")).concat()))
    }

    /// `token=…`, for the query of a URL. It holds nothing that HTML would have to escape.
    pub fn parameter(&self) -> String {
        serde_urlencoded::to_string([(PARAMETER, &self.0)]).expect("two texts make a pair")
    }

    /// Whether a request has it as a parameter, or in an `Authorization` header.
    pub(super) fn is_in(&self, request: &Parts) -> bool {
        let query = request.uri.query().unwrap_or_default();
        let parameters: Vec<(String, String)> =
            serde_urlencoded::from_str(query).unwrap_or_default();
        let is_parameter = parameters
            .iter()
            .any(|(name, value)| name == PARAMETER && self.is(value));
        is_parameter || credentials(request).is_some_and(|given| self.is(given))
    }

    /// The time that this takes does not tell how much of a guess was right.
    fn is(&self, given: &str) -> bool {
        constant_time_eq::constant_time_eq(self.0.as_bytes(), given.as_bytes())
    }
}

fn credentials(request: &Parts) -> Option<&str> {
    let header = request.headers.get(AUTHORIZATION)?.to_str().ok()?;
    let (scheme, credentials) = header.split_once(' ')?;
    let is_known = ["token", "bearer"].contains(&scheme.to_lowercase().as_str());
    is_known.then_some(credentials)
}

/// The query of a URL, without any token.
pub(crate) fn other_parameters(query: &str) -> String {
    let is_other = |pair: &&str| pair.split('=').next() != Some(PARAMETER);
    query
        .split('&')
        .filter(is_other)
        .collect::<Vec<_>>()
        .join("&")
}

impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.is_empty() {
            return Err(Error::InvalidOption("a token must not be empty".into()));
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}
