//! The HTTP server, and who may use it.

mod access;
mod http;

pub(crate) use access::Access;
pub(crate) use http::serve;
