//! Memberships, timesheets and working hours.

pub mod memberships;

use async_graphql::MergedObject;

#[derive(MergedObject, Default)]
pub struct TeamMutations(memberships::MembershipMutations);
