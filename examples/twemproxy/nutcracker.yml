# nutcracker --conf-file nutcracker.yml --stats-addr 127.0.0.1
sets:
  listen: 127.0.0.1:22121
  redis: true
  hash: murmur
  hash_tag: '{}'
  distribution: ketama
  # A shard that is down must fail its commands, not hand its keys to another.
  auto_eject_hosts: false
  servers:
    - 127.0.0.1:7001:1 shard1
    - 127.0.0.1:7002:1 shard2
    - 127.0.0.1:7003:1 shard3
