//! Memberships, timesheets and working hours.

pub mod absences;
pub mod memberships;
pub mod schedules;
pub mod timesheet_mutations;
pub mod timesheets;
mod workload;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct TeamQueries(timesheets::TimesheetQueries, absences::AbsenceQueries, workload::WorkloadQueries);

#[derive(MergedObject, Default)]
pub struct TeamMutations(
    memberships::MembershipMutations,
    timesheet_mutations::TimesheetMutations,
    schedules::ScheduleMutations,
    absences::AbsenceMutations,
);
