//! From a path to its reply.

use hyper::Uri;

use super::{map, overview, query, replay, trajectory, tree};
use crate::formats::page;
use crate::runtime::Control;
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::site::Site;
use crate::view::token::other_parameters;

const INDEX: &str = include_str!("../../../web/index.html");
/// Where the page's links to its script and style get the token.
const TOKEN_PLACE: &str = "{token}";

pub fn route(site: &Site, uri: &Uri, control: Control) -> Routed {
    let asset = |media_type, text: &'static str| Ok(Reply::new(media_type, text.as_bytes()));
    let route = match uri.path() {
        "/" => {
            let page = INDEX.replace(TOKEN_PLACE, &site.token.parameter());
            return Ok(Reply::new("text/html; charset=utf-8", page.into_bytes()));
        }
        "/irwi.js" => return asset("text/javascript; charset=utf-8", page::SCRIPT),
        "/irwi.css" => return asset("text/css; charset=utf-8", page::STYLE),
        "/licences.txt" => return asset("text/plain; charset=utf-8", page::LICENCES),
        "/api/overview" => overview::overview,
        "/api/labels" => overview::labels,
        "/api/map" => map::map,
        "/api/parse" => query::parse,
        "/api/query" => query::query,
        "/api/answer" => query::download,
        "/api/trajectory" => trajectory::trajectory,
        "/api/node" => tree::node,
        "/api/replay" => replay::replay,
        _ => return Err(Refusal::not_found("there is no such route")),
    };
    let parameters = other_parameters(uri.query().unwrap_or_default());
    let call = site.call(&parameters, control)?;
    call.snapshot.reading(|| Ok(route(&call)))?
}
