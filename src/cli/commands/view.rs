//! `irwi view`.

use std::io::{ErrorKind, Write, stdout};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use super::target;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::words::tell;
use crate::db::Database;
use crate::model::{Kind, TimeZone, parse_duration};
use crate::view::{Access, Data, Site, TileUrl, Token, serve};

const USUAL_PORT: u16 = 4794;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi view trips.irwi
  irwi view trips.irwi --port 8080 --tiles 'https://tiles.example/{z}/{x}/{y}.png' --attribution '© Example'")]
pub struct View {
    /// A database, or an input file to load for as long as the server runs
    db: PathBuf,
    /// The port, or 0 for any free one [default: 4794 if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// The secret that every request must have, for scripts. Other users can see a flag, but not the variable [default:
    /// a random one]
    #[arg(long, env = "IRWI_TOKEN", hide_env_values = true)]
    token: Option<Token>,
    /// The address to listen on. Nothing is encrypted, not even the token
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    host: IpAddr,
    /// A host name by which the page may be opened, besides localhost
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Show a base map from this URL of raster tiles, with {z}, {x} and {y}
    #[arg(long, value_name = "URL")]
    tiles: Option<TileUrl>,
    /// The credit to show for the base map
    #[arg(long, value_name = "TEXT", requires = "tiles")]
    attribution: Option<String>,
    /// The zone in which times are shown, and of those without an offset, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// Stop a request that takes longer
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = parse_duration)]
    timeout: Duration,
    #[command(flatten)]
    file: target::FileFlags,
}

impl View {
    pub fn run(self) -> Outcome {
        let snapshot = target::open(&self.db, self.timezone.as_ref(), &self.file)?;
        if self.tiles.is_some() && snapshot.settings().kind == Kind::Planar {
            return Err(Failure::wrong_call(
                "--tiles needs geographic data, but this is planar",
            ));
        }
        let data = if self.db.is_dir() {
            Data::Live(Database::open(&self.db)?)
        } else {
            Data::Fixed(snapshot.clone())
        };
        // A snapshot that is held would keep merged segments on the disk.
        drop(snapshot);
        let listener = self.bind()?;
        let mut address = listener.local_addr()?;
        if self.host.is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        let exposed = !self.host.is_loopback();
        if exposed {
            tell(format_args!(
                "warning: the token and the data go to and from {} unencrypted",
                self.host
            ));
        }
        let name = self
            .db
            .file_name()
            .unwrap_or(self.db.as_os_str())
            .to_string_lossy()
            .into_owned();
        tell(format_args!("Serving {name}; press Ctrl-C to stop."));
        let token = self.token.map_or_else(Token::random, Ok)?;
        // The server is of use even if nobody reads its address.
        let _ = writeln!(stdout(), "http://{address}/?{}", token.parameter());
        let mut site = Site::new(name, token.clone(), data);
        site.zone = self.timezone.unwrap_or_default();
        site.tiles = self.tiles.clone();
        site.attribution = self.attribution;
        let access = Access {
            token,
            exposed,
            names: self.allow_host,
            timeout: self.timeout,
            tiles: self.tiles,
        };
        let Err(error) = serve(listener, access, site);
        Err(Failure::new(format!("the server cannot start: {error}")))
    }

    fn bind(&self) -> Outcome<TcpListener> {
        let address = SocketAddr::new(self.host, self.port.unwrap_or(USUAL_PORT));
        match TcpListener::bind(address) {
            Err(error) if error.kind() == ErrorKind::AddrInUse && self.port.is_none() => {
                TcpListener::bind((self.host, 0))
            }
            bound => bound,
        }
        .map_err(|error| Failure::new(format!("cannot listen on {address}: {error}")))
    }
}
