//! A file of zones that is dropped on the page. The server keeps it in memory.

use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::formats::page::shapes_of;
use crate::query::spec::cause_of;
use crate::query::syntax::options::GivenFile;
use crate::query::{Region, Zone};
use crate::runtime::{AtPath, Result};
use crate::view::call::Call;
use crate::view::reply::{Refusal, Reply, Routed};

/// Longer ones are no format's.
const LONGEST_EXTENSION: usize = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Dropped {
    name: String,
    layer: Option<String>,
    property: Option<String>,
}

pub fn upload(call: &Call<'_>, bytes: &[u8]) -> Routed {
    let file = Arc::new(read(&call.parameters()?, bytes)?);
    let zones = describe(call, &file)?;
    let id = call.site.zone_files.keep(&file);
    Reply::json(&json!({ "id": id, "name": file.name, "zones": zones }))
}

pub fn zones(call: &Call<'_>) -> Routed {
    let file = zone_file(call)?;
    let zones = describe(call, &file)?;
    Reply::json(&json!({ "id": call.kept.zones, "name": file.name, "zones": zones }))
}

pub fn zone_file(call: &Call<'_>) -> Routed<Arc<GivenFile>> {
    call.zone_file().ok_or_else(|| {
        Refusal::not_found("the server no longer has the file of zones; drop it on the page again")
    })
}

fn describe(call: &Call<'_>, file: &GivenFile) -> Routed<Vec<Value>> {
    let zones = file.zones.iter().map(|zone| {
        let shapes = shapes_of(&zone.region, call.snapshot.settings())?;
        Ok(json!({ "name": zone.name, "shapes": shapes }))
    });
    let zones: Result<_> = zones.collect();
    zones.map_err(|error| Refusal::bad_request(format!("{}: {}", file.name, cause_of(error))))
}

/// The readers want a path, so the bytes lie in a private folder meanwhile. Of the name, only the extension is used.
fn read(dropped: &Dropped, bytes: &[u8]) -> Routed<GivenFile> {
    let name = &dropped.name;
    let extension = Path::new(name).extension().unwrap_or_default();
    let extension = extension.to_string_lossy().to_lowercase();
    if ["shp", "shx", "dbf", "prj", "cpg"].contains(&extension.as_str()) {
        return Err(Refusal::bad_request(format!(
            "{name}: it is one part of a Shapefile; put all its parts in a .zip, and drop that"
        )));
    }
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let mut path = folder.path().join("zones");
    if extension.len() <= LONGEST_EXTENSION && extension.chars().all(char::is_alphanumeric) {
        path.set_extension(extension);
    }
    std::fs::write(&path, bytes).at(&path)?;
    let mut wanted = path.clone().into_os_string();
    wanted.extend(
        dropped
            .layer
            .iter()
            .flat_map(|layer| ["#", layer])
            .map(std::ffi::OsStr::new),
    );
    let read_both = || -> Result<GivenFile> {
        Ok(GivenFile {
            name: name.clone(),
            // This comes first, since it refuses too many vertices in all.
            region: Region::from_file(&wanted)?,
            zones: Zone::all_in_file(&wanted, dropped.property.as_deref())?,
        })
    };
    read_both().map_err(|error| {
        Refusal::bad_request(error.to_string().replace(&*path.to_string_lossy(), name))
    })
}
