FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/instar \
    && /opt/instar/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/instar /opt/instar
# The two folders exist in the image so that volumes mounted on them belong to this user.
RUN useradd --create-home --uid 10001 instar \
    && install -d -o instar -g instar -m 700 /home/instar/.cache /home/instar/instar-data
ENV PATH=/opt/instar/bin:$PATH
USER 10001
WORKDIR /home/instar
EXPOSE 8000
# The API listens beyond the container's loopback, so it demands keys from the start.
ENV INSTAR_REQUIRE_KEY=true
CMD ["instar", "serve", "--host", "0.0.0.0"]
