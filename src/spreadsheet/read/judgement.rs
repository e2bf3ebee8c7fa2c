//! Corrects what the headers suggest by what stands under them.

use super::{
    headers::{Meaning, is_among},
    row_text::WHO,
    sample::Sample,
    vocabulary::{VAGUE_NAMES, VAGUE_TIMES},
};

/// What a header suggests. Of two with one meaning, the lower rank wins.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub meaning: Meaning,
    pub index: usize,
    pub rank: usize,
}

/// After every header of the vocabulary.
const LAST: usize = usize::MAX;

pub struct Judge<'a> {
    pub headers: &'a [String],
    pub sample: &'a Sample,
    /// The columns that the user named, which are never overruled.
    pub named: &'a [(Meaning, usize)],
}

impl Judge<'_> {
    pub fn correct(&self, candidates: &mut Vec<Candidate>) {
        candidates.retain(|candidate| self.is_plausible(candidate));
        self.tell_work_from_people(candidates);
        self.sort_out_issues(candidates);
    }

    fn is_plausible(&self, &Candidate { meaning, index, .. }: &Candidate) -> bool {
        let (header, values) = (&self.headers[index], self.sample.of(index));
        match meaning {
            _ if meaning == Meaning::Author || WHO.contains(&meaning) => !values.are_flags() && !header.ends_with('?'),
            Meaning::Start | Meaning::End if is_among(header, VAGUE_TIMES) => values.are_times() || values.count() == 0,
            Meaning::Issue if is_among(header, "key") => values.are_issue_keys(),
            Meaning::Break(_) => !values.are_flags() || values.are_times(),
            _ => true,
        }
    }

    /// The columns that have a meaning or may get it.
    fn with(&self, candidates: &[Candidate], meaning: Meaning) -> Vec<usize> {
        let named = self.named.iter().filter(|named| named.0 == meaning).map(|named| named.1);
        named.chain(candidates.iter().filter(|found| found.meaning == meaning).map(|found| found.index)).collect()
    }

    fn tell_work_from_people(&self, candidates: &mut [Candidate]) {
        let authors = self.with(candidates, Meaning::Author);
        let mut people = [self.with(candidates, Meaning::User), authors.clone()].concat();
        people.extend(
            self.with(candidates, Meaning::Email).into_iter().filter(|index| self.sample.of(*index).are_addresses()),
        );
        if !self.with(candidates, Meaning::FirstName).is_empty() {
            people.extend(self.with(candidates, Meaning::LastName));
        }
        for name in candidates.iter_mut().filter(|found| is_among(&self.headers[found.index], VAGUE_NAMES)) {
            let names = self.sample.of(name.index);
            let is_steadier = |index: &usize| {
                let others = self.sample.of(*index);
                2 * others.count() > names.count() && 3 * others.distinct() <= 2 * names.distinct()
            };
            // People may well have one owner or author above them.
            let is_surer = |index: &&usize| !(authors.contains(index) && names.look_like_people());
            if names.differ_in_nearly_every_row() && people.iter().filter(is_surer).any(is_steadier) {
                *name = Candidate { meaning: Meaning::Description, rank: LAST, ..*name };
            }
        }
    }

    fn sort_out_issues(&self, candidates: &mut Vec<Candidate>) {
        // In some languages Redmine calls its issues tasks, beside its activities.
        if self.with(candidates, Meaning::Task).len() > 1 {
            let mut tasks = candidates.iter_mut().filter(|found| found.meaning == Meaning::Task);
            let is_issue = |index: usize| match self.sample.of(index) {
                values if values.count() == 0 => is_among(&self.headers[index], "задача|tarefa|ukol"),
                values => values.are_numbered_issues(),
            };
            if let Some(issue) = tasks.find(|found| is_issue(found.index)) {
                issue.meaning = Meaning::Issue;
            }
        }
        if self.with(candidates, Meaning::Issue).is_empty() {
            for summary in
                candidates.iter_mut().filter(|found| is_among(&self.headers[found.index], "summary|zusammenfassung"))
            {
                *summary = Candidate { meaning: Meaning::Description, rank: LAST, ..*summary };
            }
            return;
        }
        let projects = self.with(candidates, Meaning::Project);
        let starts_are_dated =
            self.with(candidates, Meaning::Start).iter().any(|index| self.sample.of(*index).have_dates());
        candidates.retain(|found| match found.meaning {
            // Tempo's "Activity Name" is the project again.
            Meaning::Task => !projects.iter().any(|index| self.sample.of(*index).repeat(self.sample.of(found.index))),
            // Beside a worklog's own start, this is the day on which its issue was planned to start.
            Meaning::Date => !(starts_are_dated && is_among(&self.headers[found.index], "start date")),
            _ => true,
        });
        // And there, "Description" is the issue's.
        for found in candidates.iter_mut().filter(|found| is_among(&self.headers[found.index], "description")) {
            found.rank = LAST;
        }
    }
}
