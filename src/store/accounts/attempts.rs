//! Counts of attempts that all servers share. For PostgreSQL alone.

use crate::{
    domain::clock::Instant,
    store::{Connection, Result, engine::sql::statement},
};

/// Counts one more, from now until `until`. Where `max` count already, it returns until when they do.
pub async fn add(db: &mut Connection, key: &str, max: i32, now: Instant, until: Instant) -> Result<Option<Instant>> {
    let text = "INSERT INTO attempts AS a VALUES ($1, 1, $4) ON CONFLICT (key_hash) DO UPDATE
                SET count = CASE WHEN a.counts_until <= $3 THEN 1 ELSE a.count + 1 END, counts_until = $4
                WHERE a.counts_until <= $3 OR a.count < $2 RETURNING count";
    if db.fetch_optional::<()>(statement!(text, key, max, now, until)).await?.is_none() {
        return db.fetch_optional(statement!("SELECT counts_until FROM attempts WHERE key_hash = $1", key)).await;
    }
    let prune = "DELETE FROM attempts WHERE key_hash IN
                 (SELECT key_hash FROM attempts WHERE counts_until <= $1 LIMIT 10 FOR UPDATE SKIP LOCKED)";
    db.execute(statement!(prune, now)).await.map(|()| None)
}

pub async fn subtract(db: &mut Connection, key: &str, count: i32) -> Result<()> {
    db.execute(statement!("UPDATE attempts SET count = GREATEST(count - $2, 0) WHERE key_hash = $1", key, count)).await
}
