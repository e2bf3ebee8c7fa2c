//! Stands between a server and PostgreSQL, on loopback.

use std::net::SocketAddr;

use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
    task::JoinSet,
};

pub struct Relay {
    /// The database's, by way of the relay.
    pub url: String,
    address: SocketAddr,
    postgres: String,
    silence: watch::Sender<()>,
    tasks: JoinSet<()>,
}

impl Relay {
    pub async fn to(database_url: &str) -> Self {
        let mut url: reqwest::Url = database_url.parse().unwrap();
        let postgres = format!("{}:{}", url.host_str().unwrap(), url.port().unwrap_or(5432));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        url.set_ip_host(address.ip()).and(url.set_port(Some(address.port()))).unwrap();
        let mut relay =
            Self { url: url.into(), address, postgres, silence: watch::Sender::new(()), tasks: JoinSet::new() };
        relay.serve(listener);
        relay
    }

    fn serve(&mut self, listener: TcpListener) {
        let (postgres, silence) = (self.postgres.clone(), self.silence.clone());
        self.tasks.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((mut near, _)) = listener.accept().await {
                let (mut far, mut silence) = (TcpStream::connect(&postgres).await.unwrap(), silence.subscribe());
                connections.spawn(async move {
                    tokio::select! {
                        biased;
                        _ = silence.changed() => {}
                        _ = tokio::io::copy_bidirectional(&mut near, &mut far) => return,
                    }
                    std::future::pending::<()>().await;
                });
            }
        });
    }

    /// The connections that are open stay open at both ends, and carry nothing ever again.
    pub fn silence(&self) {
        self.silence.send_replace(());
    }

    /// Closes every connection, and refuses new ones.
    pub async fn cut(&mut self) {
        self.tasks.shutdown().await;
    }

    pub async fn resume(&mut self) {
        self.serve(TcpListener::bind(self.address).await.unwrap());
    }
}
