//! Who manages and approves whom in the demo, and their working hours.

use chrono::{Days, NaiveDate, Weekday};

use super::Agency;
use crate::{
    domain::{id::Id, membership::ProjectRole, timesheet::Status, user::UserEdit, working_hours::Absence},
    service::{
        Actor, Result, Submission,
        accounts::{actor::Admin, users},
        teams::{absences, memberships, schedules, timesheets},
        work::write::Write,
    },
};

const FULL_TIME: [i32; 7] = [360, 360, 360, 360, 360, 0, 0];
const PART_TIME: [i32; 7] = [360, 360, 360, 360, 0, 0, 0];

pub(super) async fn load(write: &mut Write<'_>, admin: Admin<'_>, agency: &Agency, first_day: NaiveDate) -> Result<()> {
    let [_, ada, ben, mei, zoe] = agency.user_ids[..] else { return Ok(()) };
    let mut projects: Vec<_> = agency.places.iter().map(|place| &place.project).collect();
    projects.dedup_by_key(|project| project.id);
    for project in projects {
        let team: &[_] = match project.name.as_str() {
            _ if project.restricted => {
                &[(mei, ProjectRole::Manager), (ben, ProjectRole::Member), (zoe, ProjectRole::Member)]
            }
            "Brand refresh" => &[(ben, ProjectRole::Manager)],
            _ => &[],
        };
        for (user_id, role) in team {
            memberships::add(write, &admin, project.id, *user_id, *role).await?;
        }
    }

    let monday = agency.today.week(Weekday::Mon).first_day() - Days::new(7);
    let steps = [
        (ada, Status::Approved, "Thank you."),
        (ben, Status::Submitted, ""),
        (mei, Status::Rejected, "Is Friday complete?"),
        (zoe, Status::Reopened, "I forgot a call."),
    ];
    for (user_id, status, note) in steps {
        let approver_id = if user_id == ada { agency.user_ids[0] } else { ada };
        let user = users::current(&mut write.db, user_id, None).await?;
        users::update(
            write,
            &admin,
            user,
            UserEdit { approver_id: Some(Some(approver_id)), ..UserEdit::default() },
            None,
        )
        .await?;
        schedules::create(write, admin, user_id, first_day, &FULL_TIME).await?;

        let week = Submission {
            user_id: Some(user_id),
            from: monday - Days::new(7),
            to: monday - Days::new(1),
            note: String::new(),
        };
        let timesheet = timesheets::submit(write, &admin, week).await?;
        if status != Status::Submitted {
            let mut approver = Actor::clone(&admin);
            approver.user_id = approver_id;
            timesheets::advance(write, &approver, &timesheet, status, note.into(), None).await?;
        }
    }
    schedules::create(write, admin, zoe, monday + Days::new(14), &PART_TIME).await?;
    for (user_id, from, days, reason) in [(Some(ben), 14, 4, "Vacation"), (None, 25, 0, "Company outing")] {
        let from = monday + Days::new(from);
        let absence = Absence {
            id: Id::UNKNOWN,
            user_id,
            from,
            to: from + Days::new(days),
            half_day: false,
            reason: reason.into(),
        };
        absences::create(write, admin, absence).await?;
    }
    Ok(())
}
