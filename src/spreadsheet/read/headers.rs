//! What a column can mean, and the headers that say so.

use std::str::FromStr;

use crate::spreadsheet::cells::{DurationUnit, plain_words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Company,
    Project,
    Task,
    Description,
    /// A username or a person's name.
    User,
    FullName,
    FirstName,
    LastName,
    Email,
    Date,
    Start,
    EndDate,
    End,
    Billable,
    Tags,
    /// With the unit of its bare numbers, if the header gives one.
    Duration(Option<DurationUnit>),
}

/// Headers as `plain_words` writes them. The first names the meaning in options; earlier ones win over later ones.
const HEADERS: [(Meaning, &str); 19] = [
    (
        Meaning::Company,
        "company|client|customer|cliente|kunde|client name|customer name|company name|empresa|firma|auftraggeber|\
         entreprise",
    ),
    (Meaning::Project, "project|projeto|proyecto|projekt|projet|projecto|project name"),
    (
        Meaning::Task,
        "task|tarefa|tarea|aufgabe|tache|task name|activity|atividade|actividad|tatigkeit|aktivitat|activite|\
         activity name",
    ),
    (
        Meaning::Description,
        "description|descricao|descripcion|beschreibung|notes|note|notas|notizen|notiz|comment|comments|kommentar|\
         bemerkung|bemerkungen|comentario|comentarios|observacoes|observaciones|details|memo",
    ),
    (
        Meaning::User,
        "user|username|user name|login|usuario|benutzer|benutzername|utilisateur|utilizador|member|team member|\
         membro|miembro|mitglied|employee|mitarbeiter|mitarbeiterin|empleado|funcionario|colaborador|person|staff|\
         worker|who",
    ),
    (Meaning::FullName, "name|full name|employee name|nome completo|nombre completo|nome|nombre|nom"),
    (Meaning::FirstName, "first name|firstname|given name|vorname|prenom|primeiro nome"),
    (Meaning::LastName, "last name|lastname|surname|family name|nachname|apellido|apellidos|sobrenome"),
    (
        Meaning::Email,
        "email|e mail|email address|e mail address|user email|correo electronico|correo|e mail adresse|mail|\
         courriel",
    ),
    (
        Meaning::Date,
        "date|start date|data de inicio|fecha de inicio|startdatum|anfangsdatum|date de debut|datum|data|fecha|\
         spent date|work date|day|dia",
    ),
    (
        Meaning::Start,
        "start|start time|from|started at|hora de inicio|startzeit|von|begin|beginn|anfangszeit|started|start at|\
         time in|clock in|inicio|desde|heure de debut|debut",
    ),
    (
        Meaning::EndDate,
        "end date|stop date|data de termino|data final|fecha de finalizacion|fecha de fin|fecha final|enddatum|\
         date de fin",
    ),
    (
        Meaning::End,
        "end|end time|stop time|to|ended at|hora de termino|hora de finalizacion|endzeit|bis|stop|ende|ended|\
         end at|stopped at|finish|until|time out|clock out|hora de fin|hora final|fin|fim|hasta|heure de fin",
    ),
    (Meaning::Billable, "billable|is billable|facturable|faturavel|facturavel|cobravel|abrechenbar|verrechenbar"),
    (Meaning::Tags, "tags|tag|etiquetas|etiqueta|labels|schlagworte|schlagworter|etiquettes"),
    (
        Meaning::Duration(None),
        "duration|duracao|duracion|dauer|duree|rel duration|time spent|time tracked|tracked time|time logged|\
         time worked|total time|arbeitszeit|time|zeit|tiempo|tempo",
    ),
    (
        Meaning::Duration(Some(DurationUnit::Hours)),
        "hours|hrs|horas|stunden|std|heures|hours worked|worked hours|total hours|hours spent|logged hours|\
         decimal hours|arbeitsstunden",
    ),
    (Meaning::Duration(Some(DurationUnit::Minutes)), "minutes|mins|min|minutos|minuten|total minutes"),
    (Meaning::Duration(Some(DurationUnit::Seconds)), "seconds|secs|segundos|sekunden|secondes"),
];

impl Meaning {
    /// The meaning of a header, and its rank among that meaning's headers: lower is better.
    pub(super) fn of_header(header: &str) -> Option<(Self, usize)> {
        let words = plain_words(header);
        Self::listed(&words).or_else(|| Self::with_unit(&words))
    }

    fn listed(words: &str) -> Option<(Self, usize)> {
        HEADERS
            .iter()
            .find_map(|(meaning, headers)| Some((*meaning, headers.split('|').position(|known| known == words)?)))
    }

    /// A header followed by a unit or a format, as in "Duration (decimal)" or "Start (hh:mm)".
    fn with_unit(words: &str) -> Option<(Self, usize)> {
        let (stem, suffix, (meaning, rank)) = words.rmatch_indices(' ').find_map(|(space, _)| {
            let (stem, suffix) = (&words[..space], &words[space + 1..]);
            Some((stem, suffix, Self::listed(stem)?))
        })?;
        let is_pattern = suffix
            .split(' ')
            .all(|word| ["h", "hh", "mm", "ss", "dd", "tt", "yy", "yyyy", "jjjj", "aaaa"].contains(&word));
        let unit = match suffix.strip_prefix("in ").or(suffix.strip_prefix("en ")).unwrap_or(suffix) {
            "decimal" | "dezimal" | "decimale" | "decimal hours" => Some(DurationUnit::Hours),
            word => DurationUnit::from_word(word),
        };
        match meaning {
            // "Time (h)" leaves no doubt that it is a duration, as a bare "Time" does.
            Self::Duration(own) if unit.is_some() => {
                Some((Self::Duration(own.or(unit)), usize::from(stem != "duration")))
            }
            _ => is_pattern.then_some((meaning, rank)),
        }
    }

    /// Whether a header could as well mean a time of day.
    pub(super) fn is_vague(header: &str) -> bool {
        matches!(plain_words(header).as_str(), "time" | "zeit" | "tiempo" | "tempo")
    }

    fn option_name(headers: &str) -> String {
        headers.split('|').next().unwrap_or(headers).replace(' ', "-")
    }
}

/// A column that the user has named: `MEANING=HEADER`.
#[derive(Clone)]
pub struct NamedColumn {
    pub(super) meaning: Meaning,
    pub(super) header: String,
}

impl FromStr for NamedColumn {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = text.split_once('=').and_then(|(meaning, header)| {
            let (meaning, _) = Meaning::listed(&plain_words(meaning))?;
            Some(Self { meaning, header: header.trim().to_owned() }).filter(|named| !named.header.is_empty())
        });
        named.ok_or_else(|| {
            let meanings = HEADERS.map(|(_, headers)| Meaning::option_name(headers)).join(", ");
            format!("expected MEANING=HEADER, where MEANING is one of {meanings}")
        })
    }
}
