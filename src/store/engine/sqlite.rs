//! A SQLite connection on a thread of its own, which hands rows over in chunks.

use std::{
    ops::ControlFlow,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use rusqlite::{Batch, OpenFlags, fallible_iterator::FallibleIterator, types::Value as Cell};
use tokio::sync::{mpsc, oneshot};

use super::{
    connection::OnRow,
    decode::Row,
    sql::{Statement, Value},
};
use crate::store::{Result, StoreError};

const CHUNK_ROWS: usize = 256;
const STEPS_BETWEEN_CHECKS: i32 = 10_000;
/// SQLite's own pauses grow to 100 ms, and would miss the gap between two turns of another process's job.
const BUSY_PAUSE: Duration = Duration::from_millis(1);
/// Few, since this wait cannot be interrupted; the caller tries again.
const BUSY_ATTEMPTS: i32 = 500;

struct Chunk {
    rows: Vec<Vec<Cell>>,
    is_last: bool,
}

struct Job(Arc<Statement>, mpsc::Sender<rusqlite::Result<Chunk>>);

struct InterruptOnDrop(Arc<AtomicBool>);

impl Drop for InterruptOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Dropping it stops the statement that runs on it, and ends its thread.
pub(super) struct SqliteLink {
    jobs: mpsc::UnboundedSender<Job>,
    closed: oneshot::Receiver<()>,
    _interrupt: InterruptOnDrop,
}

fn thread_ended() -> StoreError {
    StoreError::Other("the connection's thread has ended".into())
}

impl SqliteLink {
    pub fn open(path: &Path, cached_statements: usize) -> Result<Self> {
        let mut connection = rusqlite::Connection::open_with_flags(
            path,
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        connection.busy_handler(Some(|attempts| {
            std::thread::sleep(BUSY_PAUSE);
            attempts < BUSY_ATTEMPTS
        }))?;
        connection.set_prepared_statement_cache_capacity(cached_statements);
        let interrupted = Arc::new(AtomicBool::new(false));
        let _interrupt = InterruptOnDrop(interrupted.clone());
        connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(move || interrupted.load(Ordering::Relaxed)))?;

        let (jobs, mut queue) = mpsc::unbounded_channel();
        let (has_closed, closed) = oneshot::channel();
        std::thread::Builder::new().name("sqlite".into()).spawn(move || {
            while let Some(Job(statement, chunks)) = queue.blocking_recv() {
                let mut rows = Vec::new();
                let outcome = execute(&connection, &statement, &mut |row| {
                    rows.push(row);
                    rows.len() < CHUNK_ROWS
                        || chunks.blocking_send(Ok(Chunk { rows: std::mem::take(&mut rows), is_last: false })).is_ok()
                });
                chunks.blocking_send(outcome.map(|()| Chunk { rows, is_last: true })).ok();
            }
            drop(connection);
            has_closed.send(()).ok();
        })?;
        Ok(Self { jobs, closed, _interrupt })
    }

    pub async fn run(&mut self, statement: Arc<Statement>, on_row: OnRow<'_>) -> Result<ControlFlow<()>> {
        let (sender, mut chunks) = mpsc::channel(1);
        self.jobs.send(Job(statement, sender)).map_err(|_| thread_ended())?;
        loop {
            let Chunk { rows, is_last } = chunks.recv().await.ok_or_else(thread_ended)??;
            for cells in rows {
                if on_row(Row::sqlite(cells))?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            if is_last {
                return Ok(ControlFlow::Continue(()));
            }
        }
    }

    pub async fn close(self) {
        drop(self.jobs);
        self.closed.await.ok();
    }
}

/// Takes a row, and says whether more are wanted.
type Emit<'a> = &'a mut dyn FnMut(Vec<Cell>) -> bool;

fn execute(connection: &rusqlite::Connection, statement: &Statement, emit: Emit<'_>) -> rusqlite::Result<()> {
    let Some(arguments) = &statement.arguments else {
        return Batch::new(connection, &statement.text).for_each(|mut prepared| step(&mut prepared, emit));
    };
    let mut prepared = connection.prepare_cached(&statement.text)?;
    bind(&mut prepared, arguments)?;
    step(&mut prepared, emit)
}

fn bind(prepared: &mut rusqlite::Statement<'_>, arguments: &[Value]) -> rusqlite::Result<()> {
    let count = prepared.parameter_count();
    for place in 1..=count {
        // To SQLite `$2` is a name, and takes its place from where it first appears.
        let number = prepared.parameter_name(place).and_then(|name| name.strip_prefix('$')?.parse().ok());
        let argument = number.unwrap_or(place).checked_sub(1).and_then(|index| arguments.get(index));
        prepared.raw_bind_parameter(
            place,
            argument.ok_or(rusqlite::Error::InvalidParameterCount(arguments.len(), count))?,
        )?;
    }
    Ok(())
}

fn step(prepared: &mut rusqlite::Statement<'_>, emit: Emit<'_>) -> rusqlite::Result<()> {
    let mut rows = prepared.raw_query();
    while let Some(row) = rows.next()? {
        let width = row.as_ref().column_count();
        let mut cells = Vec::with_capacity(width);
        for column in 0..width {
            cells.push(row.get(column)?);
        }
        if !emit(cells) {
            break;
        }
    }
    Ok(())
}
