//! The routes of `irwi view`, asked over a socket. The page itself is tested in `web/test`.
#![cfg(feature = "view")]

mod drawing;
mod kept;
mod refusals;
mod routes;
mod server;
