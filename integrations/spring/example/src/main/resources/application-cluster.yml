nowbridge:
  cluster:
    name: poll
    port: 5701
    members: [127.0.0.1:5701, 127.0.0.1:5702]
