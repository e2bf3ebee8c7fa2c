//! Decides, on a snapshot, what each row of a file comes to.

use std::{ops::ControlFlow, sync::Arc};

use tokio::task::spawn_blocking;

use super::{
    known_logs::{KnownLogs, Row},
    people::People,
    places::{Places, names_in},
    report::{ImportReport, list_refusals},
};
use crate::{
    domain::{
        clock::Instant,
        id::{Id, Kind},
        job::Job,
        locks::Locks,
        rate::RateBook,
        refusal::Refusals,
        task_log::LogEdit,
    },
    service::{
        Actor, Result, ServiceError, Services,
        accounts::actor::Admin,
        logs::rules::{NewLog, Target},
    },
    spreadsheet::read::{Entry, Meaning, Person, Problems, Spreadsheet},
    store::{billing::settings, imports, jobs, teams::timesheets},
};

pub const FILE_CHANGED: &str = "The file changed while it was being read. Import it again.";

/// Users and items that are yet to be created have ids below zero.
pub struct Plan {
    pub spreadsheet: Arc<Spreadsheet>,
    pub people: People,
    pub places: Places,
    /// For each entry of the file, whether it becomes a log.
    pub is_new: Vec<bool>,
    pub imports_changed_at: Option<Instant>,
    sole_user: Option<Person>,
}

/// The id of the `number`th record that is yet to be created.
pub fn planned_id(number: usize) -> Id {
    Id(Id::UNKNOWN.0 - 1 - number as i64)
}

pub fn log_of(entry: Entry, user_id: Id, task_id: Id) -> LogEdit {
    LogEdit {
        task_id: Some(task_id),
        user_id: Some(user_id),
        date: Some(entry.date),
        start_time: Some(entry.start),
        minutes: None,
        seconds: Some(entry.seconds),
        description: Some(entry.description),
        billable: entry.billable,
        tags: Some(entry.tags),
        billed_elsewhere: Some(entry.invoiced),
    }
}

impl Plan {
    /// The report is the one that carrying the plan out deserves.
    pub async fn make(
        services: &Services,
        admin: Admin<'_>,
        spreadsheet: &Arc<Spreadsheet>,
        sole_user: Option<&str>,
        problems: Problems,
    ) -> Result<(Self, ImportReport)> {
        let mut db = services.store.snapshot().await?;
        let plan = Self {
            imports_changed_at: imports::last_changed_at(&mut db).await?,
            people: People::load(&mut db).await?,
            places: Places::load(&mut db).await?,
            sole_user: sole_user.map(|username| Person { username: username.trim().into(), ..Person::default() }),
            spreadsheet: spreadsheet.clone(),
            is_new: Vec::new(),
        };
        let planner = Planner {
            known: KnownLogs::load(&mut db, spreadsheet.dates).await?,
            earlier_import: imports::of_file(&mut db, spreadsheet.hash).await?,
            is_beside_an_import: jobs::all(&mut db).await?.iter().any(Job::concerns_an_import),
            locks: Locks::new(
                settings::get(&mut db).await?,
                timesheets::locking(&mut db, None, spreadsheet.dates.unwrap_or_default()).await?,
            ),
            actor: Actor::clone(&admin),
            report: ImportReport { problems, ..ImportReport::default() },
            plan,
        };
        drop(db);
        spawn_blocking(|| planner.run()).await.map_err(ServiceError::fault)
    }

    pub fn person_of<'a>(&'a self, entry: &'a Entry) -> &'a Person {
        self.sole_user.as_ref().unwrap_or(&entry.person)
    }
}

struct Planner {
    plan: Plan,
    known: KnownLogs,
    /// Of the very same file.
    earlier_import: Option<Id>,
    is_beside_an_import: bool,
    locks: Locks,
    actor: Actor,
    report: ImportReport,
}

impl Planner {
    fn run(mut self) -> (Plan, ImportReport) {
        let (spreadsheet, mut entries) = (self.plan.spreadsheet.clone(), 0);
        let is_unchanged = spreadsheet.read(&mut |entry| {
            let line = entry.line;
            if let Err((subject, refusals)) = self.add(entry) {
                list_refusals(&mut self.report.problems, &spreadsheet, line, subject, refusals);
            }
            entries += 1;
            ControlFlow::Continue(())
        });
        let Self { plan, known, mut report, earlier_import, is_beside_an_import, .. } = self;
        if !is_unchanged || entries != spreadsheet.entries {
            report.problems.error(None, None, FILE_CHANGED);
        }
        if !report.succeeded() {
            return (plan, ImportReport::refused(report.problems));
        }
        let mut warnings = Problems::default();
        if let Some(import) = earlier_import.filter(|_| report.created > 0).map(|id| Kind::Import.node(id)) {
            let message = format!(
                "This very file was imported as {import}. If you have changed the options, undo that import first, or its hours count twice."
            );
            warnings.warn(None, None, message);
        }
        if is_beside_an_import {
            warnings.warn(
                None,
                None,
                "Another import is unfinished or being undone. The logs that it has now count as present.",
            );
        }
        known.warn(&mut warnings);
        plan.places.warn_of_codes(spreadsheet.column_name(Meaning::ProjectCode), &mut warnings);
        report.problems.warn_first(warnings);
        plan.places.list_in(&mut report);
        plan.people.list_in(&mut report);
        (plan, report)
    }

    /// A refusal comes with the meaning that it is about, unless it names a field.
    fn add(&mut self, entry: Entry) -> Result<(), (Meaning, Refusals)> {
        let Plan { people, places, sole_user, is_new, .. } = &mut self.plan;
        let person = sole_user.as_ref().unwrap_or(&entry.person);
        let user_id =
            people.resolve(person, &entry, &mut self.report.problems).map_err(|refusals| (Meaning::User, refusals))?;
        places.note_code(&entry);
        let is_known = self.known.claim(&Row::of(&entry, user_id), entry.line, entry.invoiced);
        is_new.push(!is_known);
        if is_known {
            self.report.skipped += 1;
            return Ok(());
        }
        self.report.created += 1;
        self.report.seconds += i64::from(entry.seconds);
        let place = places
            .resolve(names_in(&entry), entry.billable)
            .map_err(|refusal| (Meaning::Task, Refusals(vec![refusal])))?;
        let target = Target { place: Some(&place), user_exists: true, rates: &RateBook::default() };
        let log =
            NewLog::check(&self.actor, &self.locks, log_of(entry, user_id, place.task.id), target, Refusals::default());
        log.map(drop).map_err(|refusals| (Meaning::Task, refusals))
    }
}
