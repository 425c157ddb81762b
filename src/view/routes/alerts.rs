//! The occurrences of a query that commits add or take back.

use std::sync::{Arc, Mutex};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::db::Event;
use crate::runtime::Error;
use crate::runtime::parallel::lock;
use crate::view::alerts::Alerts;
use crate::view::call::{Call, MOST_EPISODES};
use crate::view::reply::{Refusal, Reply, Routed};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Watched {
    q: String,
    /// The watch that the page has had so far.
    release: Option<String>,
}

pub fn watch(call: &Call<'_>) -> Routed {
    let Watched { q, release } = call.parameters()?;
    let Some(database) = call.site.database() else {
        return Err(Refusal::bad_request("a file has no commits to watch"));
    };
    let watches = &call.site.watches;
    if let Some(name) = release {
        watches.release(&name);
    }
    // A watch remembers every occurrence, so the limit on an answer holds for it too.
    let alerts = Alerts::begin(database, &call.parse(&q)?, MOST_EPISODES, &call.control)?;
    Reply::json(&json!({ "watch": watches.keep(&Arc::new(Mutex::new(alerts))) }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Polled {
    watch: String,
}

pub fn alerts(call: &Call<'_>) -> Routed {
    let name = call.parameters::<Polled>()?.watch;
    let ended = || Refusal::not_found("this watch has ended");
    let alerts = call.site.watches.get(&name).ok_or_else(ended)?;
    call.site.watches.renew(&name);
    let mut alerts = lock(&alerts);
    match alerts.catch_up(&call.control) {
        Err(Error::Cancelled) => return Err(ended()),
        outcome => outcome?,
    }
    Reply::json(&json!({ "alerts": alerts.latest.iter().map(alert).collect::<Vec<_>>() }))
}

fn alert(event: &Event) -> Value {
    json!({
        "number": event.number,
        "kind": event.kind.to_string(),
        "trajectory": event.occurrence.trajectory,
        "start": event.occurrence.start.to_string(),
        "end": event.occurrence.end.to_string(),
    })
}
