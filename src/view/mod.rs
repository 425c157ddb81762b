//! The server behind `irwi view`: one page, and the read-only JSON routes that `docs/view.md` describes.

mod census;
mod map;
mod reply;
mod routes;
mod server;
mod site;

pub(crate) use server::{Access, TileUrl, serve};
pub(crate) use site::{Data, Site};
