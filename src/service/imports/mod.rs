//! Brings a timesheet in, all or nothing, under the same rules as any other write.

mod known_logs;
mod people;
mod places;

use std::{ops::ControlFlow, path::PathBuf, sync::Arc};

use serde::Serialize;
use tokio::{sync::mpsc, task::spawn_blocking};

use self::{known_logs::KnownLogs, people::People, places::Places};
use super::{
    Result, ServiceError, Services,
    accounts::actor::Admin,
    logs::rules::{NewLog, Target},
    work::write::Write,
};
use crate::{
    domain::{id::Id, rate::RateBook, refusal::Refusals, task_log::LogEdit},
    spreadsheet::read::{Entry, Meaning, Person, Problems, ReadOptions, Spreadsheet},
    store::{billing::rates, maintenance},
};

const ENTRIES_PER_BATCH: usize = 1024;
const BULK_ENTRIES: u64 = 10_000;

#[derive(Default)]
pub struct ImportOptions {
    pub dry_run: bool,
    /// All rows go to this username.
    pub user: Option<String>,
    pub read: ReadOptions,
}

/// With errors, nothing was created, and the counts and lists are empty.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ImportReport {
    pub dry_run: bool,
    pub created: u64,
    pub skipped: u64,
    pub seconds: i64,
    pub companies: Vec<String>,
    pub projects: Vec<String>,
    pub tasks: Vec<String>,
    pub users: Vec<String>,
    pub ignored_columns: Vec<String>,
    #[serde(flatten)]
    pub problems: Problems,
}

impl ImportReport {
    pub fn refused(problems: Problems) -> Self {
        Self { problems, ..Self::default() }
    }

    pub fn succeeded(&self) -> bool {
        self.problems.errors.is_empty()
    }
}

impl Services {
    /// `progress` is told how many of how many logs are done.
    pub async fn import(
        &self,
        admin: Admin<'_>,
        file: PathBuf,
        options: ImportOptions,
        progress: impl Fn(u64, u64),
    ) -> Result<ImportReport> {
        admin.require_write()?;
        let ImportOptions { dry_run, user, mut read } = options;
        read.user_is_given = user.is_some();
        // The whole file is checked before the write lock is taken.
        let (spreadsheet, problems) =
            spawn_blocking(move || Spreadsheet::check(file, &read)).await.map_err(ServiceError::fault)?;
        let ignored_columns = spreadsheet.as_ref().map(Spreadsheet::ignored_columns).unwrap_or_default();
        let report = match spreadsheet.filter(|_| problems.errors.is_empty()) {
            Some(spreadsheet) => {
                let import =
                    Import::begin(self.begin_as_admin(admin).await?, admin, Arc::new(spreadsheet), user, problems)
                        .await?;
                import.run(dry_run, progress).await?
            }
            None => ImportReport::refused(problems),
        };
        Ok(ImportReport { dry_run, ignored_columns, ..report })
    }
}

struct Import<'a> {
    write: Write<'a>,
    admin: Admin<'a>,
    spreadsheet: Arc<Spreadsheet>,
    sole_user: Option<Person>,
    people: People,
    places: Places,
    known: KnownLogs,
    rates: RateBook,
    report: ImportReport,
}

impl<'a> Import<'a> {
    async fn begin(
        mut write: Write<'a>,
        admin: Admin<'a>,
        spreadsheet: Arc<Spreadsheet>,
        user: Option<String>,
        problems: Problems,
    ) -> Result<Self> {
        maintenance::allow_pauses(&mut write.db).await?;
        Ok(Self {
            sole_user: user.map(|username| Person { username: username.trim().into(), ..Person::default() }),
            people: People::load(&mut write.db).await?,
            places: Places::load(&mut write.db).await?,
            known: KnownLogs::load(&mut write.db, spreadsheet.dates).await?,
            rates: RateBook::new(rates::all(&mut write.db).await?),
            report: ImportReport { problems, ..ImportReport::default() },
            write,
            admin,
            spreadsheet,
        })
    }

    async fn run(mut self, dry_run: bool, progress: impl Fn(u64, u64)) -> Result<ImportReport> {
        let total = self.spreadsheet.entries;
        if total >= BULK_ENTRIES {
            maintenance::begin_bulk(&mut self.write.db).await?;
        }
        let (sender, mut batches) = mpsc::channel(2);
        let spreadsheet = self.spreadsheet.clone();
        let reader = spawn_blocking(move || read_in_batches(&spreadsheet, &sender));
        let mut done = 0;
        while let Some(batch) = batches.recv().await {
            done += batch.len() as u64;
            for entry in batch {
                self.add(entry, dry_run).await?;
            }
            self.write.flush_if_full().await?;
            progress(done, total);
        }
        let mut problems = reader.await.map_err(ServiceError::fault)?;
        if done != total || !problems.errors.is_empty() {
            problems.error(None, None, "The file changed while it was being read. Import it again.");
            return Ok(ImportReport::refused(problems));
        }
        if !self.report.succeeded() {
            return Ok(ImportReport::refused(self.report.problems));
        }
        if !dry_run {
            self.write.flush().await?;
            if self.report.created >= BULK_ENTRIES {
                maintenance::end_bulk(&mut self.write.db).await?;
            }
            self.write.commit().await?;
        }
        let [companies, projects, tasks] = self.places.added;
        Ok(ImportReport { companies, projects, tasks, users: self.people.added, ..self.report })
    }

    /// Notes a row's refusals in the report; only a fault is returned.
    async fn add(&mut self, entry: Entry, dry_run: bool) -> Result<()> {
        let line = entry.line;
        let person = self.sole_user.as_ref().unwrap_or(&entry.person);
        let user_id = self.people.resolve(&mut self.write, self.admin, person, line, &mut self.report.problems).await;
        let (subject, outcome) = match user_id {
            Ok(user_id) => (Meaning::Task, self.add_log(entry, user_id, dry_run).await),
            Err(error) => (Meaning::User, Err(error)),
        };
        let Err(ServiceError::Refused(refusals)) = outcome else { return outcome };
        for refusal in refusals.0 {
            let column = self.spreadsheet.column_name(meaning_of(refusal.field).unwrap_or(subject));
            self.report.problems.refusal(line, column, refusal);
        }
        Ok(())
    }

    async fn add_log(&mut self, entry: Entry, user_id: Id, dry_run: bool) -> Result<()> {
        let names = places::names_in(&entry);
        let key = known_logs::fingerprint(user_id, names, entry.date, entry.start, entry.seconds, &entry.description);
        if self.known.claim(key) {
            self.report.skipped += 1;
            return Ok(());
        }
        let place = self.places.resolve(&mut self.write, self.admin, names).await?;
        let edit = LogEdit {
            task_id: Some(place.task.id),
            user_id: Some(user_id),
            date: Some(entry.date),
            start_time: Some(entry.start),
            minutes: None,
            seconds: Some(entry.seconds),
            description: Some(entry.description),
            billable: entry.billable,
            tags: Some(entry.tags),
        };
        let target = Target { place: Some(&place), user_exists: true, rates: &self.rates };
        let mut new = NewLog::check(&self.admin, &self.write.settings, edit, target, Refusals::default())?;
        self.report.created += 1;
        self.report.seconds += i64::from(entry.seconds);
        if !dry_run && self.report.succeeded() {
            new.log.import_key = Some(key);
            new.add_to(&mut self.write, &self.admin);
        }
        Ok(())
    }
}

fn meaning_of(field: Option<&str>) -> Option<Meaning> {
    match field? {
        "date" => Some(Meaning::Date),
        "description" => Some(Meaning::Description),
        "tags" => Some(Meaning::Tags),
        "email" => Some(Meaning::Email),
        "companyId" => Some(Meaning::Company),
        "projectId" => Some(Meaning::Project),
        _ => None,
    }
}

/// Stops when the receiver is gone.
fn read_in_batches(spreadsheet: &Spreadsheet, sender: &mpsc::Sender<Vec<Entry>>) -> Problems {
    let mut batch = Vec::new();
    let problems = spreadsheet.read(&mut |entry| {
        batch.push(entry);
        if batch.len() == ENTRIES_PER_BATCH && sender.blocking_send(std::mem::take(&mut batch)).is_err() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    sender.blocking_send(batch).ok();
    problems
}
