//! What it takes to price logs: where their tasks sit, and the rates.

use std::{collections::HashMap, sync::Arc};

use crate::{
    domain::{
        catalogue::{Item, Placement},
        id::Id,
        money::Money,
        rate::RateBook,
        task_log::TaskLog,
    },
    service::{Result, ServiceError, Services, accounts::actor::Auditor, work::write::Write},
    store::{Connection, billing::rates, catalogue, logs::task_logs},
};

/// Where some tasks sit, and the rates that can apply to them.
#[derive(Default)]
pub struct Pricing {
    places: HashMap<Id, Placement>,
    pub rates: RateBook,
}

impl Pricing {
    pub async fn load(db: &mut Connection, task_ids: impl IntoIterator<Item = Id>) -> Result<Self> {
        let mut shared = HashMap::new();
        let mut places = HashMap::new();
        for items in catalogue::with_ancestors(db, &distinct(task_ids)).await? {
            let [company, project, task] =
                items.map(|item| shared.entry(item.id).or_insert_with(|| Arc::new(item)).clone());
            places.insert(task.id, Placement { company, project, task });
        }
        Ok(Self { places, rates: RateBook::new(rates::applying_to(db, &distinct(shared.into_keys())).await?) })
    }

    pub async fn for_logs(db: &mut Connection, logs: &[TaskLog]) -> Result<Self> {
        Self::load(db, distinct(logs.iter().map(|log| log.task_id))).await
    }

    /// The log's own, or for one without, that of a rate which gives its amount.
    pub fn hourly_of(&self, log: &TaskLog) -> Option<Money> {
        log.price
            .hourly
            .or_else(|| log.price.amount.and_then(|_| self.rates.hourly_behind(log, self.place(log.task_id)?)))
    }

    pub fn place(&self, task_id: Id) -> Option<&Placement> {
        self.places.get(&task_id)
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.places.values().flat_map(|place| [&*place.company, &place.project, &place.task])
    }

    pub fn place_of(&self, log: &TaskLog) -> Result<&Placement> {
        self.place(log.task_id).ok_or_else(|| ServiceError::fault("a stored log has no task"))
    }
}

impl Services {
    /// By log, for those that have one.
    pub async fn hourly_prices(&self, _: Auditor<'_>, log_ids: &[Id]) -> Result<HashMap<Id, Money>> {
        let mut db = self.store.reader().await?;
        let logs = task_logs::found(&mut db, log_ids).await?;
        let pricing = Pricing::for_logs(&mut db, &logs).await?;
        Ok(logs.iter().filter_map(|log| Some((log.id, pricing.hourly_of(log)?))).collect())
    }

    /// For a write that has changed no item or rate. Under its lock the catalogue version is exact, and so is the cache.
    pub(in crate::service) async fn cached_pricing(
        &self,
        write: &mut Write<'_>,
        task_ids: &[Id],
    ) -> Result<HashMap<Id, Arc<Pricing>>> {
        let version = self.catalogue_version();
        let (mut found, missing) = self.caches.pricing.split(task_ids, version);
        if !missing.is_empty() {
            let loaded = Pricing::load(&mut write.db, missing).await?;
            for (id, place) in loaded.places {
                let rates = loaded.rates.applying_to(&place);
                let own = found.entry(id).or_insert(Arc::new(Pricing { places: HashMap::from([(id, place)]), rates }));
                self.caches.pricing.put(id, version, own);
            }
        }
        Ok(found)
    }
}

pub fn distinct(ids: impl IntoIterator<Item = Id>) -> Vec<Id> {
    let mut ids: Vec<_> = ids.into_iter().collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}
