import sys

import django
from django.conf import settings
from django.db import connection, models, reset_queries

settings.configure(
    DEBUG=True,  # Django then records each SQL query.
    INSTALLED_APPS=["cacheops", __name__],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    CACHEOPS_REDIS={"host": "127.0.0.1", "port": int(sys.argv[1]) if len(sys.argv) > 1 else 6379},
    CACHEOPS={f"{__name__}.fruit": {"ops": "all", "timeout": 60}},
)
django.setup()


class Fruit(models.Model):
    name = models.TextField()
    colour = models.CharField(max_length=10)

    class Meta:
        app_label = __name__


def report(step):
    reset_queries()
    names = [fruit.name for fruit in Fruit.objects.filter(colour="red").order_by("name")]
    print(f"{step}:", *names, "from SQL" if connection.queries else "from the cache")


with connection.schema_editor() as editor:
    editor.create_model(Fruit)

Fruit.objects.create(name="apple", colour="red")
report("first read")
report("second read")

Fruit.objects.create(name="lime", colour="green")
report("after a green fruit")

Fruit.objects.create(name="cherry", colour="red")
report("after a red fruit")
