//! Remembering the last result, since every move of the map needs it again.

use std::sync::{Arc, Mutex};

use crate::runtime::Result;
use crate::runtime::parallel::lock;

/// A cache of one entry.
pub struct Latest<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl<K, V> Default for Latest<K, V> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: PartialEq, V> Latest<K, V> {
    /// `make` runs unlocked, so that a slow request holds up no other.
    pub fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        if let Some((_, value)) = lock(&self.0).as_ref().filter(|(known, _)| *known == key) {
            return Ok(Arc::clone(value));
        }
        let value = Arc::new(make()?);
        *lock(&self.0) = Some((key, Arc::clone(&value)));
        Ok(value)
    }
}
