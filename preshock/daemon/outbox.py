"""When to mail, and keeping each mail until it is sent.

The cursor says up to which ledger row the news was told. It moves in the transaction that stores
the mail, so each piece of news is in exactly one mail.
"""

import logging
from collections.abc import Callable, Sequence
from datetime import datetime
from email import message_from_bytes, policy
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid

from preshock.daemon.experiment import Experiment
from preshock.daemon.free_settings import MailSettings
from preshock.daemon.mail import MailError, MailRefused, Postman, connect, describe
from preshock.daemon.reporting import noteworthy_entries
from preshock.reports.message import compose
from preshock.reports.news import News, news_of
from preshock.reports.summary import DISCLAIMER
from preshock.reports.view import Report
from preshock.reports.words import count, sentence
from preshock.state import outbox
from preshock.state.database import get_note, set_note, transaction
from preshock.times import to_iso

log = logging.getLogger(__name__)

CURSOR_NOTE = "mail"


class Outbox:
    def __init__(self, experiment: Experiment, settings: MailSettings, now: datetime) -> None:
        self.experiment, self.db, self.settings, self.now = experiment, experiment.db, settings, now
        self.warnings: list[str] = []

    def begin(self) -> None:
        """Mail that is switched on late starts from here, and does not retell the past."""
        if get_note(self.db, CURSOR_NOTE) is None:
            head = self.experiment.ledger.last_row()
            with transaction(self.db):
                set_note(self.db, CURSOR_NOTE, {"seq": head.seq if head else 0, "day": None})

    def queue(
        self,
        report: Callable[[], Report] | None,
        map_png: bytes | None,
        problems: Sequence[str],
    ) -> None:
        """At once for a new alarm or a hit; otherwise if nothing was mailed on this UTC date."""
        cursor = get_note(self.db, CURSOR_NOTE) or {"seq": 0, "day": None}
        logged = noteworthy_entries(self.experiment, after=cursor["seq"])
        news, today = news_of(logged), self.now.date().isoformat()
        if cursor["day"] == today and not any(item.urgent for item in news):
            return
        message = None
        try:
            if report is not None:
                message = compose(report(), news, map_png, self.settings.report_url)
        except Exception as error:  # noqa: BLE001 - the news must go out whatever broke the report
            problems = [*problems, f"the full mail could not be made ({error!r})"]
            self.warnings.append(problems[-1])
        message = self._identified(message or self._notice(problems, news))
        with transaction(self.db):
            outbox.add_letter(self.db, message.as_bytes(), to_iso(self.now), bool(news))
            seq = logged[-1].seq if logged else cursor["seq"]
            set_note(self.db, CURSOR_NOTE, {"seq": seq, "day": today})

    def deliver(self) -> str:
        """Oldest first. A mail that the server refuses does not hold up the others."""
        ids = outbox.waiting_ids(self.db)
        if not ids:
            return "nothing is due"
        causes = []
        try:
            with connect(self.settings, self.experiment.folder) as postman:
                for id in ids:
                    try:
                        self._send(postman, outbox.load_letter(self.db, id))
                    except MailRefused as error:
                        causes.append(str(error))
        except MailError as error:
            causes.append(str(error))
        if causes:
            waiting = count(len(outbox.waiting_ids(self.db)), "mail")
            raise MailError(f"{causes[-1]}; kept in the outbox: {waiting}")
        return f"sent {count(len(ids), 'mail')}"

    def send_unstored(self, problems: Sequence[str]) -> None:
        """For when the database takes nothing. It holds no news, which stays to be told."""
        try:
            with connect(self.settings, self.experiment.folder) as postman:
                postman.send(self._identified(self._notice(problems, [])), self.settings.recipients)
        except MailError as error:
            log.error("%s", error)

    def _send(self, postman: Postman, letter: outbox.Letter) -> None:
        due = [name for name in self.settings.recipients if name not in letter.reached]
        message = message_from_bytes(letter.message, policy=policy.default)
        refused = postman.send(message, due) if due else {}
        later = {name: answer for name, answer in refused.items() if answer[0] < 500}
        with transaction(self.db):
            if later:
                reached = [name for name in self.settings.recipients if name not in later]
                outbox.set_reached(self.db, letter.id, reached)
            else:
                outbox.remove_letter(self.db, letter.id)
        if never := {name: answer for name, answer in refused.items() if name not in later}:
            self.warnings.append(f"mail to {describe(never)} was refused for good")
        if later:
            raise MailRefused(f"{self.settings.host} defers {describe(later)}")

    def _identified(self, message: EmailMessage) -> EmailMessage:
        """The ID is stored with the mail, so that a copy sent again after a crash is known."""
        message["Message-ID"] = make_msgid(domain=self.settings.sender.partition("@")[2])
        return message

    def _notice(self, problems: Sequence[str], news: Sequence[News]) -> EmailMessage:
        """Plain text that needs neither the report nor the sealed settings."""
        head, mode = self.experiment.ledger.last_row(), self.experiment.mode
        paragraphs = [
            f"The {mode} test in {self.experiment.folder.resolve()} needs attention.",
            *map(sentence, problems),
            *(item.sentence for item in news),
            f"Ledger head: row {head.seq}, {head.hash}" if head else "The ledger is empty.",
            DISCLAIMER,
        ]
        message = EmailMessage()
        message["Subject"] = f"[Preshock {mode} test] needs attention"
        message["Date"] = format_datetime(self.now)
        message["Auto-Submitted"] = "auto-generated"
        message.set_content("\n\n".join(paragraphs), cte="quoted-printable")
        return message
