use super::{
    clock::Instant,
    id::{Id, Kind, NodeId},
    page::{Cursor, Keyed},
};

pub const MAX_FILE_NAME_CHARS: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImportStatus {
    Running,
    Done,
    Undone,
}

impl ImportStatus {
    pub const ALL: [Self; 3] = [Self::Running, Self::Done, Self::Undone];

    pub fn as_str(self) -> &'static str {
        ["RUNNING", "DONE", "UNDONE"][self as usize]
    }
}

/// One file that was imported.
#[derive(Clone, Debug)]
pub struct Import {
    pub id: Id,
    pub at: Instant,
    pub actor_username: Option<String>,
    pub file_name: Option<String>,
    pub file_hash: Option<i64>,
    pub status: ImportStatus,
    pub created: i64,
    pub seconds: i64,
    /// None of its logs has a higher id.
    pub last_id: Id,
}

impl Import {
    pub fn node(&self) -> NodeId {
        Kind::Import.node(self.id)
    }
}

impl Keyed for Import {
    fn cursor(&self) -> Cursor {
        Cursor::by_position(self.id.0)
    }
}
