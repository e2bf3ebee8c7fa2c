//! The headers of each meaning, in English, German, Spanish, Portuguese, French, Italian, Dutch, Polish, Czech and Russian.
//!
//! Letter case, accents and punctuation do not count. A meaning's first header is its name in options, and earlier headers
//! win over later ones.

use super::headers::Meaning;
use crate::spreadsheet::cells::DurationUnit::{Hours, Minutes, Seconds};

pub const HEADERS: [(Meaning, &str); 25] = [
    (
        Meaning::Company,
        "company|client|customer|cliente|kunde|client name|customer name|company name|empresa|firma|auftraggeber|\
         entreprise|société|azienda|klant|bedrijf|opdrachtgever|klient|zákazník|společnost|клиент|заказчик|компания",
    ),
    (
        Meaning::Project,
        "project|projeto|proyecto|projekt|projet|projecto|project name|progetto|проект|имя проекта|название проекта|\
         nom du projet|nombre del proyecto|nome do projeto|projektname",
    ),
    (
        Meaning::ProjectCode,
        "project code|project number|project key|projektnummer|projektcode|código del proyecto|código do projeto|\
         code du projet|numéro de projet|codice progetto|projectcode|projectnummer|kod projektu|kód projektu|\
         ключ проекта|код проекта",
    ),
    (
        Meaning::Task,
        "task|tarefa|tarea|aufgabe|tâche|task name|compito|taak|zadanie|úkol|задача|activity|atividade|actividad|\
         tätigkeit|aktivität|activité|activity name|actividade|attività|activiteit|aktywność|czynność|aktivita|činnost|\
         активность|деятельность",
    ),
    (
        Meaning::Issue,
        "issue|issue key|ticket|ticket no|work item key|demande|petición|segnalazione|zagadnienie|vorgangsschlüssel|\
         ключ запроса|ключ задачи|key",
    ),
    (Meaning::IssueTitle, "issue title|issue summary|work item summary|тема запроса|summary|zusammenfassung"),
    (
        Meaning::Description,
        "description|descrição|descripción|beschreibung|notes|note|notas|notizen|notiz|comment|comments|kommentar|\
         bemerkung|bemerkungen|comentario|comentarios|observações|observaciones|work description|worklog description|\
         worklog comment|work log comment|commentaire|commentaires|remarques|descrizione|commento|commenti|\
         beschrijving|omschrijving|commentaar|opmerking|opmerkingen|opis|komentarz|uwagi|popis|komentář|poznámka|\
         описание|описание работы|комментарий|примечание|details|memo",
    ),
    (
        Meaning::User,
        "user|username|user name|login|usuario|benutzer|benutzername|utilisateur|utilizador|member|team member|\
         membro|miembro|mitglied|employee|mitarbeiter|mitarbeiterin|empleado|funcionário|colaborador|person|staff|\
         worker|who|nombre de usuario|nome do usuário|nome de usuário|nome do utilizador|nom d'utilisateur|membre|\
         employé|collaborateur|salarié|utente|nome utente|dipendente|gebruiker|gebruikersnaam|medewerker|użytkownik|\
         nazwa użytkownika|pracownik|uživatel|uživatelské jméno|zaměstnanec|пользователь|имя пользователя|сотрудник|\
         worklog author|log user|logged by|identifiant",
    ),
    (
        Meaning::Author,
        "author|owner|autor|auteur|autore|автор|besitzer|propietario|proprietário|propriétaire|proprietario|eigenaar|\
         właściciel|vlastník|владелец",
    ),
    (
        Meaning::FullName,
        "name|full name|employee name|nome completo|nombre completo|nome|nombre|nom|display name|nom complet|naam|\
         volledige naam|imię i nazwisko|nazwa|jméno|celé jméno|полное имя|фио|имя",
    ),
    (Meaning::FirstName, "first name|firstname|given name|vorname|prénom|primeiro nome|voornaam|imię|křestní jméno"),
    (
        Meaning::LastName,
        "last name|lastname|surname|family name|nachname|apellido|apellidos|sobrenome|apelido|nom de famille|cognome|\
         achternaam|nazwisko|příjmení|фамилия",
    ),
    (
        Meaning::Email,
        "email|e-mail|email address|e-mail address|user email|correo electrónico|correo|e-mail-adresse|mail|courriel|\
         adresse e-mail|e-mailadres|эл. почта|электронная почта",
    ),
    (
        Meaning::Date,
        "date|start date|data de início|fecha de inicio|startdatum|anfangsdatum|date de début|datum|data|fecha|\
         spent date|work date|day|día|worklog date|log date|log date & time|date started|data di inizio|data inizio|\
         begindatum|data rozpoczęcia|datum zahájení|дата|дата работы|дата начала|jour|giorno",
    ),
    (
        Meaning::Start,
        "start|start time|from|started at|hora de inicio|startzeit|von|begin|beginn|anfangszeit|started|start at|\
         time in|clock in|inicio|desde|heure de début|début|worklog started|ora di inizio|inizio|dalle|begintijd|\
         starttijd|początek|godzina rozpoczęcia|začátek|начало|время начала|van|de|da|od|с",
    ),
    (
        Meaning::EndDate,
        "end date|stop date|data de término|data final|fecha de finalización|fecha de fin|fecha final|enddatum|\
         date de fin|data di fine|data fine|einddatum|data zakończenia|datum ukončení|дата окончания",
    ),
    (
        Meaning::End,
        "end|end time|stop time|to|ended at|hora de término|hora de finalización|endzeit|bis|stop|ende|ended|\
         end at|stopped at|finish|until|time out|clock out|hora de fin|hora final|fin|fim|hasta|heure de fin|\
         ora di fine|eindtijd|einde|koniec|godzina zakończenia|konec|окончание|конец|время окончания|até|fine|alle|\
         para|tot|à|do|до|по",
    ),
    (
        Meaning::Break(None),
        "break|breaks|break time|break duration|lunch break|meal break|lunch|mittagspause|pause|pausen|pausenzeit|pausa|descanso|intervalo|pauze|\
         przerwa|přestávka|pauza|перерыв",
    ),
    (
        Meaning::Billable,
        "billable|is billable|facturable|faturável|facturável|cobrável|abrechenbar|verrechenbar|fatturabile|\
         factureerbaar|declarabel|płatne|fakturovatelné|účtovatelné|оплачиваемый|оплачиваемое",
    ),
    (
        Meaning::Invoiced,
        "invoiced|is invoiced|abgerechnet|in rechnung gestellt|facturado|faturado|facturé|fatturato|gefactureerd|\
         zafakturowane|vyfakturováno|exported|exportiert|exportado|exporté|esportato|geëxporteerd|wyeksportowane|\
         exportováno|экспортировано",
    ),
    (
        Meaning::Tags,
        "tags|tag|etiquetas|etiqueta|labels|schlagworte|schlagwörter|étiquettes|mots-clés|etichette|label|tagi|\
         etykiety|štítky|теги|метки",
    ),
    (
        Meaning::Duration(None),
        "duration|duração|duración|dauer|durée|rel. duration|time spent|time tracked|tracked time|time logged|\
         time worked|total time|arbeitszeit|temps passé|tiempo dedicado|tempo gasto|durata|duur|czas trwania|\
         doba trvání|trvání|продолжительность|длительность|time|zeit|tiempo|tempo|temps|tijd|czas|время",
    ),
    (
        Meaning::Duration(Some(Hours)),
        "hours|hrs|horas|stunden|std|heures|hours worked|worked hours|total hours|hours spent|logged hours|\
         decimal hours|arbeitsstunden|hr. spent|ore|uren|godzin|godziny|hodiny|hodin|час(а,ов)|часов|часы",
    ),
    (Meaning::Duration(Some(Minutes)), "minutes|mins|min|minutos|minuten|total minutes|minuti|minuty|минуты"),
    (Meaning::Duration(Some(Seconds)), "seconds|secs|segundos|sekunden|secondes|secondi|seconden|sekundy|секунды"),
];

/// These could as well head a time of day.
pub const VAGUE_DURATIONS: &str = "time|zeit|tiempo|tempo|temps|tijd|czas|время";

/// Words with other uses, which count only above times of day.
pub const VAGUE_TIMES: &str = "van|de|da|od|с|fine|alle|para|tot|a|do|до|по";

/// These may head the name of the work as well as that of a person.
pub const VAGUE_NAMES: &str = "name|nome|nombre|nom|naam|nazwa|jmeno|имя";
