//! What a route gives back.

use std::borrow::Cow;

use hyper::StatusCode;
use serde::Serialize;
use serde_json::json;

use crate::runtime::Error;

pub type Routed<T = Reply> = Result<T, Refusal>;

pub struct Reply {
    pub status: StatusCode,
    pub media_type: &'static str,
    /// The name under which a browser is to save the body.
    pub file_name: Option<String>,
    pub body: Cow<'static, [u8]>,
}

impl Reply {
    pub fn new(media_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self {
            status: StatusCode::OK,
            media_type,
            file_name: None,
            body: body.into(),
        }
    }

    pub fn json(value: &impl Serialize) -> Routed {
        let body = serde_json::to_vec(value);
        let body = body
            .map_err(|error| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
        Ok(Self::new("application/json", body))
    }
}

#[derive(Debug)]
pub struct Refusal {
    status: StatusCode,
    message: String,
    /// Where the text of a query is at fault.
    column: Option<usize>,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            column: None,
        }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn not_found(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::Syntax { column, cause } => Self {
                column: Some(column),
                ..Self::bad_request(cause)
            },
            Error::InvalidQuery(_) | Error::InvalidOption(_) | Error::Limit(_) => {
                Self::bad_request(error.to_string())
            }
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()),
        }
    }
}

impl From<Refusal> for Reply {
    fn from(
        Refusal {
            status,
            message,
            column,
        }: Refusal,
    ) -> Self {
        let body = json!({ "error": message, "column": column }).to_string();
        Self {
            status,
            ..Self::new("application/json", body.into_bytes())
        }
    }
}
