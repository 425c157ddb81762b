//! The server behind `irwi view`: one page, and the read-only JSON routes that `docs/view.md` describes.

mod census;
mod map;
mod reply;
mod routes;
mod server;
mod site;
mod tiles;
mod token;

pub(crate) use server::{Access, serve};
pub(crate) use site::{Data, Site};
pub(crate) use tiles::TileUrl;
pub(crate) use token::Token;
