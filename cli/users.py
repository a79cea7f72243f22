"""Commands for the accounts of the web application."""

from enum import StrEnum
from typing import Annotated

import typer

from ..lab.actor import at_this_computer
from ..lab.folder import Lab
from .app import LabPath, app
from .console import say, say_table, warn

user = typer.Typer(
    help="Manage who can sign in to the web application.\n\n"
    'Example: guardband user add my-lab qm --name "Quality manager" --role manager',
    no_args_is_help=True,
)
app.add_typer(user, name="user")
Login = Annotated[str, typer.Argument(metavar="LOGIN")]


class RoleName(StrEnum):
    viewer = "viewer"
    analyst = "analyst"
    manager = "manager"


def _say_invitation(lab: Lab, token: str) -> None:
    from ..lab.accounts.tokens import LIFE
    from ..web.address import address_of

    warn(f"Give this address to that person alone. It works once, within {LIFE['invitation'].days} days:")
    say(f"{address_of(lab)}/invite/{token}")


@user.command()
def add(
    lab: LabPath,
    login: Login,
    name: Annotated[str, typer.Option(metavar="TEXT", help="As it stands in the audit trail and on signatures.")],
    role: Annotated[RoleName, typer.Option(help="A viewer reads; an analyst also enters results and closes alerts.")],
) -> None:
    """Add a person, and print the address at which they choose a password.

    Example: guardband user add my-lab qm --name "Quality manager" --role manager
    """
    from ..flows.actions.users import add_user
    from ..lab.accounts.people import Role

    _say_invitation(Lab.at(lab), add_user(Lab.at(lab), at_this_computer(), login, name, Role(role)))


@user.command("list")
def list_users(lab: LabPath) -> None:
    """Show the accounts.

    Example: guardband user list my-lab
    """
    from ..lab.accounts.people import all_accounts

    accounts = all_accounts(Lab.at(lab))
    rows = [(one.login, one.name, one.role, one.state, "yes" if one.token_hash else "no") for one in accounts]
    say_table(["Login", "Name", "Role", "State", "Token"], "ttttt", rows)


@user.command()
def disable(lab: LabPath, login: Login) -> None:
    """End an account's sign-ins, invitation and token. Its name stays in the record.

    Example: guardband user disable my-lab qm
    """
    from ..flows.actions.users import disable_user

    say(f"Disabled {disable_user(Lab.at(lab), at_this_computer(), login).login}.")


@user.command()
def reset(lab: LabPath, login: Login) -> None:
    """End a password, or enable an account again, and print a new invitation.

    Example: guardband user reset my-lab qm
    """
    from ..flows.actions.users import reset_user

    _say_invitation(Lab.at(lab), reset_user(Lab.at(lab), at_this_computer(), login))


@user.command()
def token(lab: LabPath, login: Login) -> None:
    """Print a token with which a program reads the lab's status and tables.

    Example: guardband user token my-lab lims
    """
    from ..flows.actions.users import make_token

    made = make_token(Lab.at(lab), at_this_computer(), login)
    warn("This token replaces any earlier one, and is not shown again:")
    say(made)
