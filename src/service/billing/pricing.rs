//! Keeps each unlocked log at the amount that the rates give it.

use std::{collections::HashMap, sync::Arc};

use crate::{
    domain::{
        catalogue::Placement,
        id::Id,
        page::PageRequest,
        rate::RateBook,
        task_log::{LogFilter, Scope, TaskLog},
    },
    service::{Result, ServiceError, Services, work::write::Write},
    store::{Connection, billing::rates, catalogue, logs::task_logs},
};

const LOGS_PER_BATCH: usize = 4096;

/// Where some tasks sit, and the rates that can apply to them.
#[derive(Default)]
pub struct Pricing {
    places: HashMap<Id, Placement>,
    pub rates: RateBook,
}

impl Pricing {
    pub async fn load(db: &mut Connection, task_ids: impl IntoIterator<Item = Id>) -> Result<Self> {
        let mut item_ids = Vec::new();
        let mut places = HashMap::new();
        for items in catalogue::with_ancestors(db, &distinct(task_ids)).await? {
            item_ids.extend(items.iter().map(|item| item.id));
            let [company, project, task] = items.map(Arc::new);
            places.insert(task.id, Placement { company, project, task });
        }
        Ok(Self { places, rates: RateBook::new(rates::applying_to(db, &distinct(item_ids)).await?) })
    }

    pub fn place(&self, task_id: Id) -> Option<&Placement> {
        self.places.get(&task_id)
    }

    pub fn place_of(&self, log: &TaskLog) -> Result<&Placement> {
        self.place(log.task_id).ok_or_else(|| ServiceError::fault("a stored log has no task"))
    }
}

impl Services {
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

/// Reprices the unlocked logs among `concerned`, and returns how many amounts changed.
pub async fn reprice(write: &mut Write<'_>, mut concerned: LogFilter) -> Result<usize> {
    let first_unlocked = write.settings.locked_through.and_then(|last| last.succ_opt());
    concerned.dates.from = concerned.dates.from.max(first_unlocked);
    concerned.billable = Some(true);

    let mut repriced = 0;
    let mut next = Some(PageRequest::forward(LOGS_PER_BATCH, None));
    while let Some(request) = next {
        let page = task_logs::page(&mut write.db, Scope::Everyone, &concerned, &request).await?;
        next = page.following();
        let pricing = Pricing::load(&mut write.db, page.rows.iter().map(|log| log.task_id).collect::<Vec<_>>()).await?;
        let mut amounts = Vec::new();
        for mut log in page.rows {
            let place = pricing.place_of(&log)?;
            let amount = pricing.rates.price(&log, place);
            if amount != log.amount {
                write.sums.remove(&log, place.project.id);
                log.amount = amount;
                write.sums.add(&log, place.project.id);
                amounts.push((log.id, amount));
            }
        }
        repriced += amounts.len();
        task_logs::set_amounts(&mut write.db, &amounts).await?;
        write.flush_if_full().await?;
    }
    Ok(repriced)
}
