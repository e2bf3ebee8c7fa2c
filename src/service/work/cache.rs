//! Shared caches of the catalogue, the users and the rates.
//!
//! An entry bears the catalogue version known before it was read, and serves only while that is still the newest.
//! Each request learns the newest version with its credential check, so no server answers from a stale entry.

use std::{collections::HashMap, hash::Hash, sync::Arc};

use quick_cache::{Weighter, sync::Cache};

use crate::{
    domain::{catalogue::Item, id::Id, page::Page, sight::Ties, user::User},
    service::{ChildQuery, billing::pricing::Pricing},
    store::Version,
};

pub struct Caches {
    pub items: VersionedCache<Id, Arc<Item>>,
    pub users: VersionedCache<Id, Arc<User>>,
    /// By user. Their version is that of access, not of the catalogue.
    pub ties: VersionedCache<Id, Arc<Ties>>,
    /// By task.
    pub pricing: VersionedCache<Id, Arc<Pricing>>,
    pub children: VersionedCache<(Id, ChildQuery), Page<Arc<Item>>>,
}

impl Caches {
    pub fn new(records: usize) -> Self {
        Self {
            items: VersionedCache::new(records, |item| weight_of(item)),
            users: VersionedCache::new(records, |_| 1),
            ties: VersionedCache::new(records, |ties| 1 + (ties.people.len() + ties.projects.len()) / 20),
            pricing: VersionedCache::new(records, |pricing| {
                pricing.items().map(weight_of).sum::<usize>() + pricing.rates.count()
            }),
            children: VersionedCache::new(records, |page| {
                page.rows.iter().map(|item| weight_of(item)).sum::<usize>() + 1
            }),
        }
    }
}

/// Long notes count as several records.
fn weight_of(item: &Item) -> usize {
    1 + item.notes.len() / 500
}

#[derive(Clone)]
struct ByRecords<V>(fn(&V) -> usize);

impl<K, V> Weighter<K, (Version, V)> for ByRecords<V> {
    fn weight(&self, _: &K, (_, value): &(Version, V)) -> u64 {
        self.0(value) as u64
    }
}

pub struct VersionedCache<K, V>(Option<Cache<K, (Version, V), ByRecords<V>>>);

impl<K: Eq + Hash, V: Clone> VersionedCache<K, V> {
    fn new(capacity: usize, records_in: fn(&V) -> usize) -> Self {
        let expected_entries = capacity.min(4096);
        Self((capacity > 0).then(|| Cache::with_weighter(expected_entries, capacity as u64, ByRecords(records_in))))
    }

    pub fn get(&self, key: &K, version: Version) -> Option<V> {
        self.0.as_ref()?.get(key).filter(|entry| entry.0 >= version).map(|entry| entry.1)
    }

    pub fn put(&self, key: K, version: Version, value: &V) {
        if let Some(cache) = &self.0 {
            cache.insert(key, (version, value.clone()));
        }
    }
}

impl<V: Clone> VersionedCache<Id, V> {
    /// The entries that are fresh, and the ids that have none.
    pub fn split(&self, ids: &[Id], version: Version) -> (HashMap<Id, V>, Vec<Id>) {
        let (mut found, mut missing) = (HashMap::new(), Vec::new());
        for id in ids {
            match self.get(id, version) {
                Some(value) => drop(found.insert(*id, value)),
                None => missing.push(*id),
            }
        }
        (found, missing)
    }
}
