"""The real server without the page, which starts sooner: `python -m tests.server.bare`.

It adds routes for the tests: a network's losses and a job, asked for as the page does, and a fault.
"""

from flask import request

from losstrace.server.serve import serve, wsgi_app
from losstrace.server.site import build_site
from tests.server.gated import Gated


def create(settings, repository, first_network):
    site = build_site(settings, repository)

    @site.get(f"{settings.prefix}losses")
    def losses():
        point = repository.point(request.args.get("network", first_network), "q-limits" in request.args)
        return {"name": point.network.name, "p_mw": point.losses.real, "q_mvar": point.losses.imag}

    @site.get(f"{settings.prefix}job")
    def job():
        name, wait = request.args["network"], float(request.args.get("wait", 0))
        return vars(site.extensions["jobs"].ask(name, repository.network(name), Gated(request.args["folder"]), wait))

    @site.get(f"{settings.prefix}fault")
    def fault():
        raise KeyError("a detail for the log alone")

    return site


def worker():
    return wsgi_app(create)


if __name__ == "__main__":
    serve(create)
