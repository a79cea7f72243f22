"""One lab as it is being served."""

from ..flows.previewing import Preview
from ..lab.errors import SettingsError
from ..lab.folder import Lab, digest
from ..lab.settings import Settings, load_settings, parse_settings
from ..lab.settings.mistakes import read_toml_text
from ..lab.settings.model import Web
from .throttle import Throttle
from .work import Work


class Site:
    def __init__(self, lab: Lab, web: Web, address: str) -> None:
        self.lab, self.web, self.address = lab, web, address
        self.work = Work(lab)
        self.throttle = Throttle()
        self.previews: dict[str, Preview] = {}  # by the upload's token
        self._parsed = "", load_settings(lab)

    @property
    def has_tls(self) -> bool:
        return bool(self.web.cert or self.web.proxy)

    def cookie(self, what: str) -> str:
        """Browsers share a host's cookies among its ports, so each lab's have a name of their own."""
        return f"{'__Host-' if self.has_tls else ''}guardband-{what}-{digest(str(self.lab.root))[:8]}"

    def settings(self) -> tuple[Settings, str | None]:
        """Those in lab.toml; while that has a mistake, the last good ones and the mistake."""
        try:
            text = read_toml_text(self.lab.settings_file)
            if text != self._parsed[0]:
                self._parsed = text, parse_settings(text)
        except SettingsError as mistake:
            return self._parsed[1], str(mistake)
        return self._parsed[1], None
