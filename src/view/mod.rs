//! The server behind `irwi view`: one page, and the read-only JSON routes that `docs/view.md` describes.

mod alerts;
mod cache;
mod call;
mod census;
mod flows;
mod leases;
mod map;
mod marks;
mod profile;
mod reply;
mod routes;
mod server;
mod site;
mod speed;
mod spread;
mod tiles;
mod token;
mod version;

pub(crate) use server::{Access, serve};
pub(crate) use site::{Data, Site};
pub(crate) use tiles::TileUrl;
pub(crate) use token::Token;
