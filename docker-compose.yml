services:
  service:
    build: .
    deploy:
      replicas: 2
    environment:
      INTERCUT_TOKEN: ${INTERCUT_TOKEN:-}
    restart: unless-stopped
    stop_grace_period: 75s  # Longer than the service takes to drain.
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  proxy:
    image: nginx:1.28-alpine
    user: nginx
    ports:
      - "${INTERCUT_PUBLISH:-127.0.0.1:8000}:8080"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    depends_on:
      service:
        condition: service_healthy
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8080/health"]
      interval: 5s
    restart: unless-stopped
    stop_grace_period: 75s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  # Solves one example through the proxy, and exits.
  client:
    build: .
    command: [solve, /opt/examples/data/graph.txt, --url, "http://proxy:8080"]
    environment:
      INTERCUT_TOKEN: ${INTERCUT_TOKEN:-}
      no_proxy: proxy
    healthcheck:
      disable: true
    depends_on:
      proxy:
        condition: service_healthy
