//! Memberships, timesheets and working hours.

pub mod memberships;
pub mod timesheet_mutations;
pub mod timesheets;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct TeamQueries(timesheets::TimesheetQueries);

#[derive(MergedObject, Default)]
pub struct TeamMutations(memberships::MembershipMutations, timesheet_mutations::TimesheetMutations);
