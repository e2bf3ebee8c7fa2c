//! The rows that an import writes, read ahead on a thread of their own.

use std::{collections::VecDeque, ops::ControlFlow, sync::Arc};

use tokio::{
    sync::mpsc,
    task::{JoinHandle, spawn_blocking},
};

use super::{places::names_in, plan::Plan};
use crate::{
    domain::{catalogue::Placement, id::Id},
    service::work::turns::FIRST_ROWS,
    spreadsheet::read::Entry,
};

const ROWS_PER_BATCH: usize = 512;
const BATCHES_AHEAD: usize = 16;
/// More rows are written user by user within each window. A turn then touches few pages of each index and few sums,
/// which it must all write out, and takes a third of the time.
const MAX_ROWS_IN_FILE_ORDER: usize = 20_000;
const WINDOW_BYTES: usize = 20 << 20;
/// About what a row takes, besides its description.
const ROW_BYTES: usize = 512;

/// An entry that becomes a log, with its user and its place as they were planned.
pub struct Planned(pub Entry, pub Id, pub Placement);

pub struct Rows {
    batches: mpsc::Receiver<Vec<Planned>>,
    /// Whether the file was as planned; `None` once that is known.
    reader: Option<JoinHandle<bool>>,
    pub ready: VecDeque<Planned>,
    pub has_changed: bool,
}

impl Rows {
    /// Returns with the first turn's rows at hand, so that nobody waits for the file.
    pub async fn of(plan: &Arc<Plan>) -> Self {
        let ((sender, batches), plan) = (mpsc::channel(BATCHES_AHEAD), plan.clone());
        let reader = spawn_blocking(move || read(&plan, &sender));
        let mut rows = Self { batches, reader: Some(reader), ready: VecDeque::new(), has_changed: false };
        rows.have_ready(FIRST_ROWS).await;
        rows
    }

    /// One more than asked for, so that the last turn knows that it is the last.
    pub async fn have_ready(&mut self, count: usize) {
        while self.ready.len() <= count
            && let Some(reader) = &mut self.reader
        {
            match self.batches.recv().await {
                Some(batch) => self.ready.extend(batch),
                None => (self.has_changed, self.reader) = (!reader.await.unwrap_or(false), None),
            }
        }
    }
}

/// Stops when the receiver is gone.
fn read(plan: &Plan, sender: &mpsc::Sender<Vec<Planned>>) -> bool {
    let total = plan.is_new.iter().filter(|is_new| **is_new).count();
    let send = |window: &mut Vec<Planned>| {
        if total > MAX_ROWS_IN_FILE_ORDER {
            window.sort_by_cached_key(|Planned(_, user_id, _)| *user_id);
        }
        let mut rows = window.drain(..);
        let batches = std::iter::repeat_with(|| rows.by_ref().take(ROWS_PER_BATCH).collect::<Vec<_>>());
        batches.take_while(|batch| !batch.is_empty()).all(|batch| sender.blocking_send(batch).is_ok())
    };
    let (mut window, mut bytes, mut is_new, mut is_as_planned) = (Vec::new(), 0, plan.is_new.iter(), true);
    let is_unchanged = total == 0
        || plan.spreadsheet.read(&mut |entry| {
            if is_new.next() != Some(&false) {
                let found = plan.people.id_of(plan.person_of(&entry)).zip(plan.places.find(names_in(&entry)));
                is_as_planned &= found.is_some();
                bytes += ROW_BYTES + entry.description.len();
                window.extend(found.map(|(user_id, place)| Planned(entry, user_id, place)));
            }
            if bytes >= WINDOW_BYTES {
                bytes = 0;
                is_as_planned &= send(&mut window);
            }
            if is_as_planned { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
    is_unchanged && is_as_planned && send(&mut window)
}
