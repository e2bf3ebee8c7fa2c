//! Who sees what. Every query of the store over the catalogue, time or history demands one of these values.

use super::{budget::Allowance, catalogue::Item, id::Id, log_filter::LogFilter, user::Role};

/// What links a user to projects and to other people.
#[derive(Debug, Default)]
pub struct Ties {
    /// The user, and those whom they approve.
    pub people: Vec<Id>,
    /// Those that they are a member of, managers too.
    pub projects: Vec<Id>,
    pub managed: Vec<Id>,
    /// Whether they are outside some restricted project, deleted ones included.
    pub is_outsider: bool,
}

/// A user's rights over records, as of the start of their request.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    pub user_id: Id,
    pub role: Role,
    pub people: &'a [Id],
    pub projects: &'a [Id],
    pub managed: &'a [Id],
    is_outsider: bool,
}

impl<'a> Sight<'a> {
    pub const ALL: Self =
        Self { user_id: Id::UNKNOWN, role: Role::Admin, people: &[], projects: &[], managed: &[], is_outsider: false };

    pub fn of(user_id: &'a Id, role: Role, ties: Option<&'a Ties>) -> Self {
        let alone = Self { user_id: *user_id, role, people: std::slice::from_ref(user_id), ..Self::ALL };
        ties.map_or(alone, |Ties { people, projects, managed, is_outsider }| Self {
            people,
            projects,
            managed,
            is_outsider: *is_outsider,
            ..alone
        })
    }

    pub fn is_admin(self) -> bool {
        self.role == Role::Admin
    }

    /// Of the catalogue, time and money.
    pub fn reads_all(self) -> bool {
        self.role != Role::Member
    }

    /// Where this is false, no query of the catalogue needs a condition.
    pub fn misses_items(self) -> bool {
        self.is_outsider && !self.reads_all()
    }

    pub fn sees_project(self, project: &Item) -> bool {
        self.reads_all() || self.works_on(project)
    }

    /// Whether they may add time to it.
    pub fn works_on(self, project: &Item) -> bool {
        !project.restricted || self.is_admin() || self.projects.contains(&project.id)
    }

    /// Whether its tasks, its plain members and everyone's time on it are theirs to change.
    pub fn runs(self, project_id: Id) -> bool {
        self.is_admin() || self.managed.contains(&project_id)
    }

    pub fn sees_budget(self, project_id: Id, allowance: Allowance) -> bool {
        self.reads_all() || (matches!(allowance, Allowance::Minutes(_)) && self.runs(project_id))
    }

    pub fn edits_time(self, user_id: Id, project_id: Id) -> bool {
        user_id == self.user_id || self.runs(project_id)
    }

    /// Whether they could change some time of that user.
    pub fn edits_some_of(self, user_id: Id) -> bool {
        user_id == self.user_id || self.is_admin() || !self.managed.is_empty()
    }

    /// All their time, with their timesheets, schedules and reasons for absence.
    pub fn sees_all_of(self, user_id: Id) -> bool {
        self.reads_all() || self.people.contains(&user_id)
    }

    pub fn sees_some_of(self, user_id: Id) -> bool {
        self.sees_all_of(user_id) || !self.managed.is_empty()
    }

    /// Those of whom they see all; `None` for everyone.
    pub fn whole_people(self) -> Option<&'a [Id]> {
        (!self.reads_all()).then_some(self.people)
    }

    pub fn scope(self) -> Scope<'a> {
        match self.whole_people() {
            None => Scope::Everyone,
            Some(people) if self.managed.is_empty() => Scope::People(people),
            Some(people) => Scope::PeopleOrProjects(people, self.managed),
        }
    }
}

/// Which logs and timers a query may read.
#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    Everyone,
    People(&'a [Id]),
    Projects(&'a [Id]),
    PeopleOrProjects(&'a [Id], &'a [Id]),
    PeopleOutsideProjects(&'a [Id], &'a [Id]),
}

impl Scope<'_> {
    /// What is left to ask for beside the filter, in parts that an index can serve each.
    pub fn overlapping_parts_beside(self, filter: &LogFilter) -> Vec<Self> {
        let asks_only_for = |people: &[Id]| filter.user_lists().any(|ids| ids.iter().all(|id| people.contains(id)));
        match self {
            Self::People(people) | Self::PeopleOrProjects(people, _) if asks_only_for(people) => vec![Self::Everyone],
            Self::PeopleOrProjects(people, projects) => vec![Self::Projects(projects), Self::People(people)],
            whole => vec![whole],
        }
    }

    /// The same in parts that share no log, which costs a look at the projects' tasks.
    pub fn parts_beside(self, filter: &LogFilter) -> Vec<Self> {
        match self.overlapping_parts_beside(filter)[..] {
            [Self::Projects(projects), Self::People(people)] => {
                vec![Self::Projects(projects), Self::PeopleOutsideProjects(people, projects)]
            }
            ref parts => parts.to_vec(),
        }
    }
}
