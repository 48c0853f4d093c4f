"""A loopback stand-in for the NARN layer and the Census file server, with faults on demand."""

import hashlib
import json
import re
import shutil
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import geopandas as gpd
from shapely import box

# An invented world: each state is a box of longitude, and Delaware and Maryland have track.
WEST_EDGES = {
    "24": -76.0,
    "10": -75.8,
    "34": -75.6,
    "42": -75.4,
    "51": -75.2,
    "11": -75,
    "54": -74.8,
}
PEOPLE = {fips: 1000 + int(fips) for fips in WEST_EDGES}


def _arcs():
    for n in range(20):
        ends = [[round(-76 + 0.02 * i, 2), 39.1] for i in (n, n + 1)]
        fields = {"OBJECTID": 3 * n + 1, "FRAARCID": 500 + n, "FRFRANODE": 10 + n}
        fields |= {"TOFRANODE": 11 + n, "STATEAB": "MD" if n < 10 else "DE", "NET": "M"}
        fields |= {"RROWNER1": "NS", "TRKRGHTS1": "CSXT" if n == 19 else None}
        geometry = {"type": "LineString", "coordinates": ends}
        yield {"type": "Feature", "geometry": geometry, "properties": fields}


def census_files(scratch):
    """Return the bytes of every Census file, by name."""
    files = {}
    for area in (*WEST_EDGES, "us"):
        codes = list(WEST_EDGES) if area == "us" else [area]
        boxes = [box(WEST_EDGES[c], 39, WEST_EDGES[c] + 0.2, 39.2) for c in codes]
        for kind, suffix in (("tract", "001000100"), ("place", "00100")):
            name = f"cb_2020_{area}_{kind}_500k"
            (scratch / name).mkdir()
            fields = {"STATEFP": codes, "GEOID": [c + suffix for c in codes], "NAME": "Midway"}
            gpd.GeoDataFrame(fields, geometry=boxes, crs=4269).to_file(
                scratch / name / f"{name}.shp"
            )
            shutil.make_archive(scratch / name, "zip", scratch / name)
            files[f"{name}.zip"] = (scratch / f"{name}.zip").read_bytes()
        rows = [f"{c},001,000100,{PEOPLE[c]},+39.100000,-075.700000\r\n" for c in codes]
        header = "\ufeffSTATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\r\n"
        files[f"CenPop2020_Mean_TR{area.strip('us')}.txt"] = "".join([header, *rows]).encode()
    return files


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.asked.append((self.path, self.headers.get("Range")))
        if url.path.endswith("/0/query"):
            body = json.dumps(self._query(dict(parse_qsl(url.query)))).encode()
        else:
            body = server.files.get(url.path.rpartition("/")[2])
        status, headers = (200, {}) if body else (404, {})
        body = body or b"<html>Not found</html>"
        headers["ETag"] = f'"{hashlib.sha256(body).hexdigest()}"'
        if self.headers.get("If-Range") == headers["ETag"] and server.honours_ranges:
            start = int(self.headers["Range"].strip("bytes=-"))
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            status, body = 206, body[start:]
        for pattern, faults in server.faults.items():
            if faults and re.search(pattern, self.path):
                status, extra, body = faults.pop(0)(body)
                headers |= extra
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def _query(self, asked):
        arcs = self.server.arcs
        if state := re.search(r"STATEAB = '(\w+)'", asked["where"]):
            arcs = [arc for arc in arcs if arc["properties"]["STATEAB"] == state[1]]
        if after := re.search(r"OBJECTID > (\d+)", asked["where"]):
            arcs = [arc for arc in arcs if arc["properties"]["OBJECTID"] > int(after[1])]
        if asked.get("returnCountOnly") == "true":
            return {"count": len(arcs)}
        offset = int(asked["resultOffset"])
        usual = {"orderByFields": "OBJECTID", "outSR": "4326", "f": "geojson", "outFields": "*"}
        if offset > self.server.deepest_offset or not usual.items() <= asked.items():
            return {"error": {"code": 400, "message": "Invalid query parameters"}}
        offset *= self.server.honours_offsets
        return {"type": "FeatureCollection", "features": arcs[offset : offset + 4]}

    def log_message(self, *_):
        pass


@contextmanager
def serving(files):
    """Serve on a free port. `faults` maps a pattern to what to do to its next requests."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.arcs = dict(files), list(_arcs())
        server.asked, server.faults = [], {}
        server.honours_offsets = server.honours_ranges = True
        server.deepest_offset = 100
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def answer(status=200, body=b"", **headers):
    return lambda _: (status, {k.replace("_", "-"): v for k, v in headers.items()}, body)


def drop_connection(body):
    return 200, {"Content-Length": len(body)}, body[: len(body) // 2]


def cut_short(body):
    return 200, {}, body[:-15]
