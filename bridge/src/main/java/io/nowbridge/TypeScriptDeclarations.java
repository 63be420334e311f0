package io.nowbridge;

import io.nowbridge.impl.typescript.DeclarationCommand;
import io.nowbridge.impl.typescript.DeclarationFile;
import java.util.List;

/**
 * Writes TypeScript types for Java classes and interfaces, so that {@code tsc} checks a page that
 * calls {@code connect<ChatServer, ChatPage>(url)}.
 *
 * <pre>{@code
 * String source = new TypeScriptDeclarations()
 *     .server("ChatServer", Chat.class)
 *     .page("ChatPage", Chat.Page.class)
 *     .generate();
 * }</pre>
 */
public final class TypeScriptDeclarations {
  private final DeclarationFile file = new DeclarationFile();

  public TypeScriptDeclarations() {}

  /** Run it with {@code --help} for its arguments. */
  public static void main(String[] args) {
    int status = DeclarationCommand.run(List.of(args), System.out, System.err);
    if (status != 0) {
      System.exit(status);
    }
  }

  /**
   * Declares what a page can call: the {@link Remote} methods of each class and all methods of each
   * interface. Every one returns a promise.
   */
  public TypeScriptDeclarations server(String name, Class<?>... types) {
    file.addServer(name, List.of(types));
    return this;
  }

  /** Declares what a page provides, from interfaces made for {@link Namespace#as}. */
  public TypeScriptDeclarations page(String name, Class<?>... interfaces) {
    file.addPage(name, List.of(interfaces));
    return this;
  }

  /**
   * Declares a type of room, for {@code now.core.join<TableServer, TablePage>(…)} if the name is
   * {@code Table}: the {@link Remote} methods of its class that are not {@code serverOnly}, and
   * what its pages provide, from interfaces made for {@link Room#as} or {@link Room#posting}.
   */
  public TypeScriptDeclarations room(
      String name, Class<? extends RoomLogic> logic, Class<?>... pageInterfaces) {
    file.addRoom(name, logic, List.of(pageInterfaces));
    return this;
  }

  /**
   * Adds the variables to a type of {@linkplain #room room} that has been declared, as read-only:
   * one for each component of the record. Mark those that a page may lack as {@code @Nullable}.
   */
  public TypeScriptDeclarations state(String room, Class<? extends Record> variables) {
    file.addState(room, variables);
    return this;
  }

  /** The text of a {@code .d.ts} file. */
  public String generate() {
    return file.text();
  }
}
