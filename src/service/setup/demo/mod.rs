//! A small made-up agency to try the API on.

mod billing;
mod team;

use std::sync::Arc;

use chrono::{Datelike, Days, Months, NaiveDate, TimeDelta, Weekday};

use crate::{
    domain::{
        calendar::{month_start, time_of_day},
        catalogue::{ItemEdit, Level, Placement},
        id::Id,
        import::{Import, ImportStatus},
        locks::Locks,
        rate::{RateBook, RateKind},
        refusal::Refusals,
        rounding::{Direction, Rounding},
        task_log::LogEdit,
        timer::TimerEdit,
        user::UserEdit,
        webhook,
    },
    service::{
        NewRate, Result,
        accounts::{actor::Admin, users},
        billing::rates,
        catalogue,
        logs::{
            rules::{NewLog, Target},
            timers,
        },
        webhooks,
        work::write::Write,
    },
    store::imports,
};

const MEMBERS: [(&str, &str, &str); 4] = [
    ("ada", "Ada", "Europe/London"),
    ("ben", "Ben", "America/New_York"),
    ("mei", "Mei", "Asia/Singapore"),
    ("zoe", "Zoë", "Europe/Berlin"),
];

/// Each company with its hourly rate in euros, if it pays, and its projects.
const COMPANIES: [(&str, Option<i64>, &[Project]); 4] = [
    ("Alder Books", Some(95), &[("Online shop", "ALD-1", "#2f6fde"), ("Reading app", "ALD-2", "#7a4fd1")]),
    ("Café Lumière", Some(80), &[("Brand refresh", "LUM-1", "#d9822b")]),
    ("Heron Ferries", Some(120), &[("Booking portal", "HER-1", "#14907f"), ("Fleet dashboard", "HER-2", "#c23d5b")]),
    ("Our agency", None, &[("Website", "OWN-1", "#667085")]),
];

const ROUNDED_COMPANY: &str = "Heron Ferries";
const RESTRICTED_PROJECT: &str = "Fleet dashboard";

/// Its name, its code and its colour.
type Project = (&'static str, &'static str, &'static str);

/// Each project's tasks, with what people write in their logs.
const TASKS: [(&str, [&str; 3]); 4] = [
    ("Design", ["Wireframes for the start page", "Colours and type", "Prototype for the review"]),
    ("Development", ["Search and filters", "Checkout flow", "Sign-in and accounts"]),
    ("Meetings", ["Weekly call", "Sprint planning", "Demo and feedback"]),
    ("Review", ["Release checklist", "Keyboard and screen reader", "Phones and tablets"]),
];

const TAGS: [&[&str]; 4] = [&["on site"], &["on site"], &["urgent"], &["on site", "urgent"]];

/// Returns the members' usernames.
pub(super) async fn load(
    write: &mut Write<'_>,
    admin: Admin<'_>,
    admin_id: Id,
    password_hash: &str,
    today: NaiveDate,
) -> Result<Vec<&'static str>> {
    let mut user_ids = vec![admin_id];
    for (username, first_name, time_zone) in MEMBERS {
        let edit = UserEdit {
            first_name: Some(first_name.into()),
            last_name: Some("Sample".into()),
            email: Some(format!("{username}@example.com")),
            time_zone: Some(time_zone.into()),
            ..UserEdit::default()
        };
        user_ids.push(users::create(write, admin, username, edit, Some(password_hash)).await?.id);
    }
    let first_day = month_start(today) - Months::new(4);
    let (places, rates) = add_catalogue(write, admin, first_day).await?;

    let agency = Agency { user_ids, places, rates, today };
    let (mut random, second_month) = (fastrand::Rng::with_seed(1), first_day + Months::new(1));

    // The first month came from another tracker.
    let (id, at) = (write.next_id(), write.at());
    write.import_id = Some(id);
    agency.add_logs(write, admin, first_day.iter_days().take_while(|day| *day < second_month), &mut random)?;
    let (created, seconds) =
        (write.new_logs.len() as i64, write.new_logs.iter().map(|log| i64::from(log.seconds)).sum());
    let (file_name, status, last_id) = (Some("old-tracker.csv".into()), ImportStatus::Done, write.last_id());
    imports::insert(
        &mut write.db,
        &Import { id, at, actor_username: None, file_name, file_hash: None, status, created, seconds, last_id },
        at,
    )
    .await?;
    write.flush().await?;
    write.import_id = None;

    agency.add_logs(write, admin, second_month.iter_days().take_while(|day| *day <= today), &mut random)?;
    team::load(write, admin, &agency, first_day).await?;
    billing::load(write, admin, &agency, first_day).await?;
    let timer = TimerEdit {
        task_id: agency.places.get(1).map(|place| place.task.id),
        description: Some("Checkout flow".into()),
        tags: Some(vec!["urgent".into()]),
        started_at: Some(write.at() - TimeDelta::minutes(25)),
        billable: None,
    };
    timers::start(write, &admin, agency.user_ids[1], timer).await?;
    // Switched off, so that the demo sends nothing anywhere.
    let receiver = webhook::url("https://example.com/tasktime")?;
    webhooks::create(write, &admin, receiver, vec!["Invoice".into(), "BudgetAlert".into()], false).await?;
    Ok(MEMBERS.iter().map(|member| member.0).collect())
}

struct Agency {
    user_ids: Vec<Id>,
    places: Vec<Placement>,
    rates: RateBook,
    today: NaiveDate,
}

impl Agency {
    fn add_logs(
        &self,
        write: &mut Write<'_>,
        admin: Admin<'_>,
        days: impl Iterator<Item = NaiveDate>,
        random: &mut fastrand::Rng,
    ) -> Result<()> {
        let Self { user_ids, places, rates, today } = self;
        let locks = Locks::new(write.settings, Vec::new());
        let is_workday = |day: &NaiveDate| day == today || !matches!(day.weekday(), Weekday::Sat | Weekday::Sun);
        for date in days.filter(is_workday) {
            for (index, user_id) in user_ids.iter().enumerate() {
                let mut minute = 9 * 60;
                for _ in 0..random.u8(2..=4) {
                    // Each person keeps to about three projects.
                    let task = (index * TASKS.len() + random.usize(..3 * TASKS.len())) % places.len();
                    let minutes = 15 * random.u16(3..=11);
                    let edit = LogEdit {
                        task_id: Some(places[task].task.id),
                        user_id: Some(*user_id),
                        date: Some(date),
                        start_time: Some(time_of_day(u32::from(minute) * 60)),
                        minutes: Some(minutes.into()),
                        description: random.choice(TASKS[task % TASKS.len()].1).map(String::from),
                        tags: TAGS
                            .get(random.usize(..4 * TAGS.len()))
                            .map(|tags| tags.iter().map(|tag| (*tag).into()).collect()),
                        billed_elsewhere: Some(write.import_id.is_some() && places[task].project.billable),
                        ..LogEdit::default()
                    };
                    let target = Target { place: places.get(task), user_exists: true, rates };
                    NewLog::check(&admin, &locks, edit, target, Refusals::default())?.add_to(write, &admin);
                    minute += minutes + 15;
                }
            }
        }
        Ok(())
    }
}

async fn add_catalogue(
    write: &mut Write<'_>,
    admin: Admin<'_>,
    first_day: NaiveDate,
) -> Result<(Vec<Placement>, RateBook)> {
    let edit = |parent_id, name: &str| ItemEdit { parent_id, name: Some(name.into()), ..ItemEdit::default() };
    let (mut places, mut book) = (Vec::new(), vec![billing::add_cost_rate(write, admin, first_day).await?]);
    for (number, (name, hourly, projects)) in (1..).zip(COMPANIES) {
        let company = ItemEdit {
            bill_to: Some(hourly.map(|_| billing::party(name, number))),
            rounding: Some((name == ROUNDED_COMPANY).then_some(Rounding { minutes: 30, direction: Direction::Up })),
            ..edit(None, name)
        };
        let company = Arc::new(catalogue::writes::create(write, &admin, Level::Company, company).await?);
        // A raise part of the way through shows that rates are dated.
        let raised = |hourly| [(first_day, hourly), (first_day + Days::new(90), hourly + 10)];
        for (effective_from, hourly) in hourly.map(raised).into_iter().flatten() {
            let items = vec![(Level::Company, company.id)];
            let rate = NewRate {
                kind: RateKind::Billing,
                hourly: hourly.into(),
                currency: "EUR".into(),
                effective_from,
                items,
                user_id: None,
            };
            book.push(rates::create(write, admin, rate).await?);
        }
        for (name, code, color) in projects {
            let notes = if hourly.is_some() {
                "Billed monthly. Tag work at the client's as \"on site\"."
            } else {
                "Not billed."
            };
            let project = ItemEdit {
                billable: Some(hourly.is_some()),
                restricted: Some(*name == RESTRICTED_PROJECT),
                code: Some(Some((*code).into())),
                color: Some(Some((*color).into())),
                notes: Some(notes.into()),
                ..edit(Some(company.id), name)
            };
            let project = Arc::new(catalogue::writes::create(write, &admin, Level::Project, project).await?);
            for (name, _) in TASKS {
                let task = Arc::new(
                    catalogue::writes::create(write, &admin, Level::Task, edit(Some(project.id), name)).await?,
                );
                places.push(Placement { company: company.clone(), project: project.clone(), task });
            }
        }
    }
    Ok((places, RateBook::new(book)))
}
