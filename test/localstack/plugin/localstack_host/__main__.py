"""Starts LocalStack. The two safeguards are applied here, since LocalStack can skip a plugin silently."""

from localstack.packages.api import PackageException, PackageInstaller
from localstack.runtime.main import main
from twisted.internet.endpoints import TCP4ServerEndpoint


def refuse_download(installer, target=None):
    raise PackageException(f"{installer.name} is not installed, and downloads are switched off")


PackageInstaller.install = refuse_download

# 4.14.0 drops the host of GATEWAY_LISTEN and takes this default, which is every interface.
backlog, _interface = TCP4ServerEndpoint.__init__.__defaults__
TCP4ServerEndpoint.__init__.__defaults__ = (backlog, "127.0.0.1")

main()
