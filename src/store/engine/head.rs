//! The one row that every write locks, and whose counters tell readers what has changed.

use std::sync::LazyLock;

use tokio::sync::watch;

use super::{
    Engine, Store,
    decode::{FromRow, Row},
    notifications::CHANNEL,
    sql::{Statement, statement},
};
use crate::{
    domain::{change::Mark, clock::Instant, id::Id, settings::Settings},
    store::{Connection, Result, StoreError, billing::settings, history::changes},
};

pub(in crate::store) const COLUMNS: &str =
    "last_change, last_change_stamp, catalogue_version, access_version, last_write_at, has_teams";

/// No counter falls within a timeline, so of two heads the greater is the newer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Head {
    /// Not stored: it counts how often this process has seen signs that the database went back in time.
    pub timeline: u64,
    pub last_change: Mark,
    /// Rises with each write to a company, project, task, user or rate.
    pub catalogue_version: i64,
    /// Rises when a credential may have lost or gained rights, and never takes the same value twice.
    pub access_version: i64,
    pub last_write_at: Instant,
    /// Whether there has ever been a restricted project, a membership, an approver or a timesheet.
    pub has_teams: bool,
}

/// A counter of the head within its timeline. What was read under a lesser version may be stale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version(u64, i64);

impl Head {
    pub fn history(&self) -> Version {
        Version(self.timeline, self.last_change.position)
    }

    pub fn catalogue(&self) -> Version {
        Version(self.timeline, self.catalogue_version)
    }

    pub fn access(&self) -> Version {
        Version(self.timeline, self.access_version)
    }
}

impl FromRow for Head {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            timeline: 0,
            last_change: row.take()?,
            catalogue_version: row.take()?,
            access_version: row.take()?,
            last_write_at: row.take()?,
            has_teams: row.take()?,
        })
    }
}

/// Without a timeline.
pub(super) async fn read(db: &mut Connection) -> Result<Head> {
    db.fetch_one(statement!(format!("SELECT {COLUMNS} FROM head"))).await
}

/// What a writer reads as it takes the lock, and stores as it commits.
#[derive(Clone, Copy)]
pub struct Counters {
    pub head: Head,
    pub last_id: Id,
}

fn select_counters() -> String {
    format!("SELECT {COLUMNS}, last_id, {} FROM head, settings", settings::COLUMNS)
}

fn update_counters(values: &str) -> String {
    format!("UPDATE head SET ({COLUMNS}, last_id) = ({values})")
}

/// A write begins and ends with a script, which PostgreSQL would plan anew in every turn.
static PREPARATION: LazyLock<String> = LazyLock::new(|| {
    let (select, update) = (select_counters(), update_counters("$1, $2, $3, $4, $5, $6, $7"));
    format!("PREPARE lock_head AS {select} FOR UPDATE; PREPARE store_head AS {update}")
});

impl Store {
    /// Starts a transaction that is the only writer, across all servers, until it ends.
    pub async fn begin(&self) -> Result<(Connection, Counters, Settings)> {
        let mut db = self.writer.get().await?;
        let script = match db.engine() {
            Engine::Sqlite => Statement::script(format!("BEGIN IMMEDIATE; {}", select_counters())),
            Engine::Postgres => Statement {
                preparation: Some(&PREPARATION),
                ..Statement::script("BEGIN ISOLATION LEVEL READ COMMITTED; EXECUTE lock_head")
            },
        };
        let known = self.newest_head();
        let ((head, last_id), settings) = db.begin_with(script).await?.ok_or(StoreError::Corrupt("head row"))?;
        let head = self.observe(&mut db, known, head).await?;
        Ok((db, Counters { head, last_id }, settings))
    }

    pub async fn commit(&self, mut db: Connection, Counters { head, last_id }: Counters) -> Result<()> {
        let Head { last_change: Mark { position, stamp }, catalogue_version, access_version, has_teams, .. } = head;
        let (last_id, last_write_at) = (last_id.0, head.last_write_at.timestamp_micros());
        // One script, to spend one round trip; it holds nothing but numbers and a flag.
        let values = format!(
            "{position}, {stamp}, {catalogue_version}, {access_version}, {last_write_at}, {has_teams}, {last_id}"
        );
        let script = match db.engine() {
            Engine::Sqlite => format!("{}; COMMIT", update_counters(&values)),
            Engine::Postgres => {
                format!("EXECUTE store_head ({values}); NOTIFY {CHANNEL}, '{}'; COMMIT", self.shared.watchdog.badge)
            }
        };
        let before = self.newest_head().last_change.position;
        db.commit(script).await?;
        self.advance_to(head);
        self.keep_trigram_index_merged(before, position);
        Ok(())
    }

    pub async fn read_head(&self) -> Result<Head> {
        self.read_head_through(&mut self.reader().await?).await
    }

    pub async fn read_head_through(&self, db: &mut Connection) -> Result<Head> {
        let known = self.newest_head();
        let head = read(db).await?;
        self.observe(db, known, head).await
    }

    /// Notes a head that was read through `db`, and returns it with its timeline. `known` was the newest before the read.
    pub(in crate::store) async fn observe(&self, db: &mut Connection, known: Head, mut read: Head) -> Result<Head> {
        let has_fallen = read.access_version < known.access_version || read.last_write_at < known.last_write_at;
        // Counters cannot show a loss once other writes have made it up, so the history is asked.
        let follows_on = !has_fallen
            && (read.last_change == known.last_change
                || read.last_change == self.newest_head().last_change
                || changes::find_mark(db, known.last_change.position).await?.map(|(mark, _)| mark)
                    == Some(known.last_change));
        if follows_on {
            self.advance_to(read);
            return Ok(Head { timeline: known.timeline, ..read });
        }
        tracing::warn!("the database has lost writes, as after a restore or a failover; forgetting what was cached");
        self.shared.newest_head.send_modify(|newest| {
            read.timeline = newest.timeline + 1;
            *newest = read;
        });
        Ok(read)
    }

    fn advance_to(&self, head: Head) {
        let advanced = |newest: Head| newest.max(Head { timeline: newest.timeline, ..head });
        // Most reads bring no news, and need not take the channel's lock.
        let newest = self.newest_head();
        if advanced(newest) > newest {
            self.shared.newest_head.send_modify(|newest| *newest = advanced(*newest));
        }
    }

    /// The newest head that this process has seen.
    pub fn newest_head(&self) -> Head {
        *self.shared.newest_head.borrow()
    }

    pub fn watch_head(&self) -> watch::Receiver<Head> {
        self.shared.newest_head.subscribe()
    }
}
