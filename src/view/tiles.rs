//! The base map.

use std::str::FromStr;

use crate::runtime::{Error, Result};

/// Where a base map's raster tiles are, with `{z}`, `{x}` and `{y}` to fill in.
#[derive(Clone, Debug)]
pub(crate) struct TileUrl {
    pub template: String,
    pub origin: String,
}

impl FromStr for TileUrl {
    type Err = Error;

    fn from_str(template: &str) -> Result<Self> {
        let is_plain = |host: &str| {
            host.chars()
                .all(|c| c.is_ascii_alphanumeric() || "-.:[]".contains(c))
        };
        let origin = template.split_once("://").and_then(|(scheme, rest)| {
            let (host, path) = rest.split_once('/')?;
            let is_complete = ["{z}", "{x}", "{y}"]
                .iter()
                .all(|place| path.contains(place));
            let is_valid = matches!(scheme, "http" | "https") && !host.is_empty() && is_plain(host);
            (is_complete && is_valid).then(|| format!("{scheme}://{host}"))
        });
        let wanted = "a tile URL looks like https://tiles.example/{z}/{x}/{y}.png";
        Ok(Self {
            template: template.to_owned(),
            origin: origin.ok_or(Error::InvalidOption(wanted.into()))?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tile_url_adds_only_its_origin_to_the_policy() {
        assert_eq!(
            "https://a.example:8/t/{z}/{x}/{y}?k=1"
                .parse::<TileUrl>()
                .unwrap()
                .origin,
            "https://a.example:8"
        );
        for wrong in [
            "https://a.example/{z}/{x}",
            "file:///{z}/{x}/{y}",
            "http://a; script-src */{z}/{x}/{y}",
        ] {
            assert!(wrong.parse::<TileUrl>().is_err(), "{wrong}");
        }
    }
}
