package io.nowbridge.impl.typescript;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;

/** The command line of the declaration generator. */
public final class DeclarationCommand {
  private static final String USAGE =
      """
      Usage: java -cp CLASS_PATH io.nowbridge.TypeScriptDeclarations OPTION...
        --server [NAME=]CLASS,...    what a page can call: @Remote classes, or interfaces
        --page [NAME=]INTERFACE,...  what a page provides
        --room [NAME=]CLASS,...      a room's class, then what its pages provide, as the
                                     types NAMEServer and NAMEPage
        --state NAME=RECORD          the variables of the room NAME, after its --room
        --out FILE                   where to write; the default is standard output
      NAME is the TypeScript type's, by default the simple name of the first class.
      """;

  private DeclarationCommand() {}

  /** Returns the exit status. */
  public static int run(List<String> args, PrintStream out, PrintStream err) {
    if (args.contains("--help")) {
      out.print(USAGE);
      return 0;
    }
    try {
      generate(args, out);
      return 0;
    } catch (IllegalArgumentException e) {
      err.println(e.getMessage() + " (see --help)");
      return 2;
    } catch (IOException e) {
      err.println("Cannot write the declarations: " + e);
      return 1;
    }
  }

  private static void generate(List<String> args, PrintStream out) throws IOException {
    if (!args.contains("--server") && !args.contains("--page") && !args.contains("--room")) {
      throw new IllegalArgumentException("Give at least one --server, --page or --room");
    }
    DeclarationFile file = new DeclarationFile();
    Path target = null;
    for (int i = 0; i < args.size(); i += 2) {
      switch (args.get(i)) {
        case "--server" -> add(valueOf(args, i), file::addServer);
        case "--page" -> add(valueOf(args, i), file::addPage);
        case "--room" ->
            add(
                valueOf(args, i),
                (name, types) -> file.addRoom(name, types.get(0), types.subList(1, types.size())));
        case "--state" ->
            add(
                valueOf(args, i),
                (name, types) -> types.forEach(type -> file.addState(name, type)));
        case "--out" -> target = Path.of(valueOf(args, i)).toAbsolutePath();
        default -> throw new IllegalArgumentException("Unknown option " + args.get(i));
      }
    }
    String text = file.text();
    if (target == null) {
      out.print(text);
    } else {
      Files.createDirectories(target.resolveSibling(""));
      Files.writeString(target, text);
    }
  }

  private static String valueOf(List<String> args, int option) {
    if (option + 1 == args.size()) {
      throw new IllegalArgumentException(args.get(option) + " needs a value");
    }
    return args.get(option + 1);
  }

  private static void add(String value, BiConsumer<String, List<Class<?>>> declare) {
    int equals = value.indexOf('=');
    List<Class<?>> types = new ArrayList<>();
    for (String name : value.substring(equals + 1).split(",", -1)) {
      types.add(load(name.strip()));
    }
    declare.accept(equals < 0 ? types.get(0).getSimpleName() : value.substring(0, equals), types);
  }

  /** Takes {@code Chat.Page} as well as {@code Chat$Page}, which a shell would mangle. */
  private static Class<?> load(String name) {
    StringBuilder binaryName = new StringBuilder(name);
    while (true) {
      try {
        return Class.forName(
            binaryName.toString(), false, Thread.currentThread().getContextClassLoader());
      } catch (ClassNotFoundException e) {
        int dot = binaryName.lastIndexOf(".");
        if (dot < 0) {
          throw new IllegalArgumentException("There is no class " + name + " on the class path", e);
        }
        binaryName.setCharAt(dot, '$');
      }
    }
  }
}
