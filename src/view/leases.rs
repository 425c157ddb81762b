//! What the server keeps for its pages, each thing under a name and for as long as a page asks for it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::runtime::parallel::lock;

/// A browser wakes a hidden page about once a minute.
const LEASE: Duration = Duration::from_secs(300);
/// Enough for the requests that are under way, and for another page that shares the thing to renew it.
const GRACE: Duration = Duration::from_secs(10);

pub struct Leases<T> {
    most: usize,
    leases: Mutex<Vec<Lease<T>>>,
}

struct Lease<T> {
    name: String,
    thing: Arc<T>,
    end: Instant,
}

impl<T> Leases<T> {
    pub fn new(most: usize) -> Self {
        Self {
            most,
            leases: Mutex::default(),
        }
    }

    /// Keeps a thing, and names it. If there are too many, the one whose lease ends first goes.
    pub fn keep(&self, thing: &Arc<T>) -> String {
        let mut leases = lock(&self.leases);
        let end = Instant::now() + LEASE;
        let mut all = leases.iter_mut();
        if let Some(known) = all.find(|lease| Arc::ptr_eq(&lease.thing, thing)) {
            known.end = end;
            return known.name.clone();
        }
        leases.sort_by_key(|lease| std::cmp::Reverse(lease.end));
        leases.truncate(self.most - 1);
        // A name from an earlier run of the server must find nothing.
        let name = format!("{:016x}", fastrand::u64(..));
        leases.push(Lease {
            name: name.clone(),
            thing: Arc::clone(thing),
            end,
        });
        name
    }

    pub fn get(&self, name: &str) -> Option<Arc<T>> {
        let leases = lock(&self.leases);
        let lease = leases.iter().find(|lease| lease.name == name)?;
        Some(Arc::clone(&lease.thing))
    }

    pub fn renew(&self, name: &str) {
        self.end_in(name, LEASE);
    }

    pub fn release(&self, name: &str) {
        self.end_in(name, GRACE);
    }

    fn end_in(&self, name: &str, time: Duration) {
        let mut leases = lock(&self.leases);
        if let Some(lease) = leases.iter_mut().find(|lease| lease.name == name) {
            lease.end = Instant::now() + time;
        }
    }

    pub fn drop_ended(&self, now: Instant) {
        lock(&self.leases).retain(|lease| lease.end > now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_released_goes_first_and_nothing_outlasts_its_lease() {
        let leases = Leases::new(2);
        let [first, second] = [1, 2].map(|thing| leases.keep(&Arc::new(thing)));
        leases.release(&second);
        let third = leases.keep(&Arc::new(3));
        let kept = || [&first, &second, &third].map(|name| leases.get(name).is_some());
        assert_eq!(kept(), [true, false, true]);
        assert_eq!(leases.keep(&leases.get(&first).unwrap()), first);
        leases.release(&third);
        leases.drop_ended(Instant::now() + 2 * GRACE);
        assert_eq!(kept(), [true, false, false]);
        leases.drop_ended(Instant::now() + 2 * LEASE);
        assert_eq!(kept(), [false; 3]);
    }
}
